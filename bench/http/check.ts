import { isDeepStrictEqual } from 'node:util'
import type { Probe, Protocol } from './cases.js'
import { openClient, type Received } from './clients.js'

/** Sends every probe, and throws at the first wrong reply. */
export async function checkReplies(
  port: number,
  probes: readonly Probe[],
  protocol: Protocol = 'http',
): Promise<void> {
  const client = await openClient(protocol, port, probes[0]!.request.path)
  try {
    for (const probe of probes) {
      const fault = faultOf(probe, await client.send(probe.request))
      const { method, path } = probe.request
      if (fault !== undefined) throw new Error(`${method} ${path} ${fault}`)
    }
  } finally {
    client.close()
  }
}

/** What is wrong with a reply, if anything. */
export function faultOf(probe: Probe, { head, body }: Received): string | undefined {
  const { status = 200, reply } = probe
  if (head && head.status !== status) return `got status ${head.status}, not ${status}`
  if (reply === undefined) return undefined

  const isJson = typeof reply !== 'string' && !Buffer.isBuffer(reply)
  const wanted = {
    'content-type': isJson ? /^application\/json/ : /^text\/plain/,
    ...probe.headers,
  }
  for (const [name, pattern] of Object.entries(head ? wanted : {})) {
    const value = String(head!.headers[name] ?? '')
    if (!pattern.test(value)) return `got ${name} "${value}", not ${pattern}`
  }
  const text = body.toString()
  if (isJson ? isDeepStrictEqual(parseOrUndefined(text), reply) : body.equals(Buffer.from(reply))) {
    return undefined
  }
  return `got ${text.slice(0, 200)}, not ${JSON.stringify(reply).slice(0, 200)}`
}

function parseOrUndefined(json: string): unknown {
  try {
    return JSON.parse(json)
  } catch {
    return undefined
  }
}
