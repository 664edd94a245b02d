// A reply's headers in the forms that Node's responses take.
import type { ServerResponse } from 'node:http'
import type { Http2ServerResponse, OutgoingHttpHeaders } from 'node:http2'
import type { ReplyHead } from '../context/exchange.js'
import { nodeHttp2 } from '../http/builtins.js'
import type { OwnBytes } from './bytes.js'

/** HTTP/2 forbids these. */
export const CONNECTION_HEADERS: ReadonlySet<string> = new Set([
  'connection',
  'keep-alive',
  'proxy-connection',
  'upgrade',
  'te',
  'http2-settings',
])

export function hasHeaders(res: ServerResponse): boolean {
  return res.getHeaderNames().length > 0
}

/** Of names and values in turn. A repeated name gives a list. */
export function headerObject(lines: readonly string[]): Record<string, string | string[]> {
  const headers: Record<string, string | string[]> = {}
  for (let index = 0; index < lines.length; index += 2) {
    const name = lines[index]!
    const value = lines[index + 1]!
    // Assigning to `__proto__` would add nothing.
    if (name in headers) {
      const earlier = Object.hasOwn(headers, name) ? headers[name]! : []
      const values = [earlier, value].flat()
      Object.defineProperty(headers, name, { value: values, enumerable: true, configurable: true })
    } else {
      headers[name] = value
    }
  }
  return headers
}

let Http2Response: unknown

/** Whether no other code has a say in this HTTP/2 response. */
export function isUntouched(res: ServerResponse): boolean {
  Http2Response ??= nodeHttp2().Http2ServerResponse
  return res.constructor === Http2Response && !Object.hasOwn(res, 'end') && !hasHeaders(res)
}

/** Replies past the compatibility API, which spends a frame and a turn on trailers that never come. */
export function respondOnStream(
  res: Http2ServerResponse,
  { status, type, lines }: ReplyHead,
  length: number,
  body: OwnBytes | undefined,
  encoding: BufferEncoding,
): void {
  const headers: OutgoingHttpHeaders = { ':status': status }
  const given = lines.length === 0 ? [] : Object.entries(headerObject(lines))
  for (const [name, value] of given) {
    if (CONNECTION_HEADERS.has(name)) continue
    // node:http2 throws at a list for a header that it takes to have one value.
    headers[name] = name === 'set-cookie' ? value : [value].flat().join(', ')
  }
  if (type !== undefined) headers['content-type'] = type
  if (length !== -1) headers['content-length'] = length
  res.statusCode = status
  res.stream.respond(headers, { endStream: body === undefined })
  if (body !== undefined) res.stream.end(body, encoding)
  // Only so that the response knows that it has ended.
  res.end()
}
