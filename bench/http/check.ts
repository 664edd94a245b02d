import { once } from 'node:events'
import { Agent, type IncomingHttpHeaders, type IncomingMessage, request } from 'node:http'
import { text } from 'node:stream/consumers'
import { isDeepStrictEqual } from 'node:util'
import { HOST } from '../shared/loopback.js'
import type { Probe } from './cases.js'

export interface Received {
  readonly status: number | undefined
  readonly headers: IncomingHttpHeaders
  readonly body: string
}

/** Sends every probe, and throws at the first wrong reply. */
export async function checkReplies(port: number, probes: readonly Probe[]): Promise<void> {
  const agent = new Agent({ keepAlive: true })
  try {
    for (const probe of probes) {
      const { method, path, headers, body } = probe.request
      const signal = AbortSignal.timeout(10_000)
      const sent = request({ host: HOST, port, method, path, headers, agent, signal }).end(body)
      const [reply] = (await once(sent, 'response')) as [IncomingMessage]
      const received = { status: reply.statusCode, headers: reply.headers, body: await text(reply) }
      const fault = faultOf(probe, received)
      if (fault !== undefined) throw new Error(`${method} ${path} ${fault}`)
    }
  } finally {
    agent.destroy()
  }
}

/** What is wrong with a reply, if anything. */
export function faultOf(probe: Probe, { status, headers, body }: Received): string | undefined {
  const { status: wantedStatus = 200, reply } = probe
  if (status !== wantedStatus) return `got status ${status}, not ${wantedStatus}`
  if (reply === undefined) return undefined

  const isText = typeof reply === 'string'
  const wanted = {
    'content-type': isText ? /^text\/plain/ : /^application\/json/,
    ...probe.headers,
  }
  for (const [name, pattern] of Object.entries(wanted)) {
    const value = String(headers[name] ?? '')
    if (!pattern.test(value)) return `got ${name} "${value}", not ${pattern}`
  }
  if (isDeepStrictEqual(isText ? body : parseOrUndefined(body), reply)) return undefined
  return `got ${body}, not ${JSON.stringify(reply)}`
}

function parseOrUndefined(json: string): unknown {
  try {
    return JSON.parse(json)
  } catch {
    return undefined
  }
}
