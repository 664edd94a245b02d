import { HttpError } from '../../http/http-error.js'
import { BYTES_TYPE } from '../../http/media-type.js'
import { fromWebReader, WebReader } from '../web-streams.js'
import type { Outgoing } from './outgoing.js'

/** Several ranges, like a malformed one, get the whole content, as RFC 9110 allows. */
const ONE_RANGE = /^\s*bytes\s*=\s*(\d*)-(\d*)\s*$/i

/** Replies with a Blob, or with the range of it that was asked for. */
export function setBlob(reply: Outgoing, blob: Blob, chosenType: string | undefined): void {
  const type = chosenType ?? (reply.headers.check('content-type', blob.type) || BYTES_TYPE)
  if (reply.body !== undefined) reply.clearBody()
  const takesRanges = reply.isResource && reply.headers.get('accept-ranges')[0] !== 'none'
  const range = takesRanges ? rangeAsked(reply, blob.size) : undefined
  const part = range ? blob.slice(range.start, range.end) : blob
  reply.setBody(fromWebReader(new WebReader(part.stream())), type)
  reply.setHeader('content-length', part.size)
  if (takesRanges) reply.headers.set('accept-ranges', 'bytes')
  if (range === undefined) return
  reply.setStatus(206)
  reply.headers.set('content-range', `bytes ${range.start}-${range.end - 1}/${blob.size}`)
}

function rangeAsked(reply: Outgoing, size: number): { start: number; end: number } | undefined {
  const [, first = '', last = ''] =
    ONE_RANGE.exec(reply.request.exchange.header('range') ?? '') ?? []
  if (first + last === '' || size === 0 || !isUnchanged(reply)) return undefined
  if (last !== '' && Number(last) < Number(first)) return undefined
  const start = first === '' ? Math.max(size - Number(last), 0) : Number(first)
  const end = first === '' || last === '' ? size : Math.min(Number(last) + 1, size)
  if (start < size) return { start, end }
  throw new HttpError(416, undefined, { headers: { 'content-range': `bytes */${size}` } })
}

/** With If-Range, a client wants a part only of the very content that it has the rest of. */
function isUnchanged({ request, headers }: Outgoing): boolean {
  const known = request.exchange.header('if-range')
  if (known === undefined) return true
  return known === headers.get(known.startsWith('"') ? 'etag' : 'last-modified')[0]
}
