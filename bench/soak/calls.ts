import type { Random } from '../shared/random.js'
import { headText, inChunks, type RawReply } from '../shared/raw-client.js'
import { BODY_LIMIT, streamLine, TOKEN_HEADER } from './protocol.js'

/** The bytes of a request, and the reply that belongs to it. */
export interface Call {
  readonly text: string
  readonly token: string
  readonly status: number
  /** Left out for errors, whose token is only in the header. */
  readonly body?: string
}

let tokensIssued = 0

function newToken(): string {
  return `t${(tokensIssued++).toString(36).padStart(8, '0')}`
}

export function get(route: string, query = '', status = 200): Call {
  const token = newToken()
  const text = headText('GET', `/${route}/${token}${query}`, { [TOKEN_HEADER]: token })
  return { text, token, status, body: status === 200 ? token : undefined }
}

export function stream(lines: number): Call {
  const call = get('stream', `?lines=${lines}`)
  return { ...call, body: streamLine(call.token).repeat(lines) }
}

/** A body made of the token. With `chunkBytes`, it is sent in chunks of that size. */
export function post(
  route: 'echo' | 'node-echo' | 'unread',
  bytes: number,
  chunkBytes?: number,
): Call {
  const isChunked = chunkBytes !== undefined
  const token = newToken()
  const content = ''.padEnd(bytes, token)
  const framing: Record<string, string | number> = isChunked
    ? { 'Transfer-Encoding': 'chunked' }
    : { 'Content-Length': bytes }
  const head = headText('POST', `/${route}/${token}`, { [TOKEN_HEADER]: token, ...framing })
  const text = head + (isChunked ? inChunks(content, chunkBytes) : content)
  if (bytes > BODY_LIMIT) return { text, token, status: 413 }
  return { text, token, status: 200, body: route === 'unread' ? token : content + token }
}

/** Half of the bodies are chunked, with chunks from 16 bytes to more than the body. */
export function chunkSize(random: Random): number | undefined {
  return random(2) === 0 ? undefined : 16 + random(2 ** random(17))
}

const ORDINARY_CALLS: ((random: Random) => Call)[] = [
  () => get('now'),
  (random) => get('later', `?ms=${random(10)}`),
  (random) => post('echo', 1 + random(2 ** random(17)), chunkSize(random)),
  (random) => post('unread', 1 + random(4096), chunkSize(random)),
  (random) => post('node-echo', 1 + random(8192), chunkSize(random)),
  () => get('node-middleware'),
  () => get('kept'),
  (random) => stream(1 + random(20)),
  () => get('throw', '', 500),
  () => get('reject', '', 409),
  () => get('nowhere', '', 404),
]

/** A mix of requests that all leave their connection open and in its lane. */
export function ordinaryCalls(count: number, random: Random): Call[] {
  return Array.from({ length: count }, () => ORDINARY_CALLS[random(ORDINARY_CALLS.length)]!(random))
}

/** Throws unless the reply is the one that belongs to the call. */
export function assertOwnReply(call: Call, { status, headers, body }: RawReply): void {
  const token = headers.get(TOKEN_HEADER)
  const isOwnBody = call.body === undefined || body === call.body
  if (status === call.status && token === call.token && isOwnBody) return
  const requestLine = call.text.slice(0, call.text.indexOf('\r'))
  throw new Error(`${requestLine} got ${status}, token ${token} and body "${body.slice(0, 80)}"`)
}
