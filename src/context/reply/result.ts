import { Readable } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import { headerName } from '../../http/header-list.js'
import { stringifyJson } from '../../http/json.js'
import { BYTES_TYPE, JSON_TYPE, TEXT_TYPE, withCharset } from '../../http/media-type.js'
import { setRendered } from './formats.js'
import { discard, type Outgoing, type Payload, REPLIED } from './outgoing.js'

/** Makes a reply of what a handler returned. */
export function setResult(reply: Outgoing, result: unknown): void {
  if (result === undefined || result === REPLIED || result === reply.lifetime.ctx) return
  const chosen = reply.mediaType
  if (typeof result === 'string') {
    if (!reply.lifetime.isSent) reply.setBody(result, chosen ? withCharset(chosen) : TEXT_TYPE)
  } else if (isPlainData(result) || !setSpecial(reply, result as object, chosen)) {
    if (reply.lifetime.isSent) return
    if (chosen === undefined) reply.setData(result, JSON_TYPE, stringifyJson)
    else setRendered(reply, result, chosen)
  }
}

function isPlainData(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return true
  return Array.isArray(value) || (value.constructor === Object && !(Symbol.asyncIterator in value))
}

/** Returns false for an object that is data after all. */
function setSpecial(reply: Outgoing, result: object, chosen: string | undefined): boolean {
  if (result instanceof Error) throw result
  // Touching the global Response would load Node's whole fetch implementation.
  const tag = (result as { [Symbol.toStringTag]?: string })[Symbol.toStringTag]
  const payload = payloadOf(tag === 'Response' ? (result as Response).body : result, tag)
  if (payload === undefined && tag !== 'Response') return false

  if (reply.lifetime.isSent) {
    if (payload instanceof Readable) discard(payload)
  } else if (tag === 'Response') {
    setWebResponse(reply, result as Response, payload)
  } else {
    const isBlob = tag === 'Blob' || tag === 'File'
    const type = isBlob ? reply.headers.check('content-type', (result as Blob).type) : ''
    reply.setBody(payload!, chosen ?? (type || BYTES_TYPE))
    if (isBlob) reply.setHeader('content-length', (result as Blob).size)
  }
  return true
}

function payloadOf(value: object | null, tag: string | undefined): Payload | undefined {
  if (value === null) return undefined
  if (value instanceof Readable) return value
  if (ArrayBuffer.isView(value))
    return Buffer.from(value.buffer, value.byteOffset, value.byteLength)
  if (value instanceof ArrayBuffer) return Buffer.from(value)
  if (tag === 'Blob' || tag === 'File') return Readable.fromWeb((value as Blob).stream())
  if ('getReader' in value) return Readable.fromWeb(value as ReadableStream)
  if (!(Symbol.asyncIterator in value)) return undefined
  const stream = Readable.from(value as AsyncIterable<unknown>)
  // A stream of another library, such as readable-stream, is not watched until it is iterated.
  const foreign = value as Partial<Readable>
  if (typeof foreign.pipe === 'function') {
    foreign.on?.('error', (error) => stream.destroy(error))
    stream.on('close', () => foreign.destroy?.())
  }
  return stream
}

function setWebResponse(reply: Outgoing, response: Response, body: Payload | undefined): void {
  if (reply.body !== undefined) reply.clearBody()
  if (body !== undefined) reply.setBody(body, undefined)
  reply.setStatus(response.status)
  // What fetch() received is already inflated, and its connection was another.
  const isFetched = response.url !== ''
  const isInflated = isFetched && fetchInflates(response.headers.get('content-encoding') ?? '')
  for (const [name, value] of response.headers) {
    if (isFetched && (name === 'connection' || name === 'keep-alive')) continue
    if (isInflated && (name === 'content-encoding' || name === 'content-length')) continue
    if (name === 'set-cookie') reply.appendHeader(name, value)
    else reply.setHeader(headerName(name), value)
  }
}

function fetchInflates(encoding: string): boolean {
  if (!/zstd/i.test(encoding)) return /gzip|deflate|br/i.test(encoding)
  // Node's fetch reads zstd from undici 7.11 on.
  const [major = 0, minor = 0] = (process.versions.undici ?? '').split('.').map(Number)
  return major > 7 || (major === 7 && minor >= 11)
}
