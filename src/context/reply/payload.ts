import { Readable } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import { headerName, type HeaderValue } from '../../http/header-list.js'
import { stringifyJson } from '../../http/json.js'
import { BYTES_TYPE, isJsonType, JSON_TYPE, TEXT_TYPE, withCharset } from '../../http/media-type.js'
import { noop } from '../../http/promises.js'
import type { RequestState } from '../state.js'
import { rendererFor } from './render.js'

/** A reply's body as it will be sent. */
export type Payload = string | Uint8Array | Readable

declare const replyType: unique symbol

/** Returned by `ctx.json()` and its kin: the reply is set. The types let `responses` check it. */
export interface Reply<Value = never, Status extends number = never> {
  readonly [replyType]: { readonly value: Value; readonly status: Status }
}

export const REPLIED = Object.freeze({}) as Reply

/** Headers that describe one body, and so go when it is replaced. */
const BODY_HEADERS = [
  'content-encoding',
  'content-disposition',
  'content-range',
  'etag',
  'last-modified',
]

export function setStatus(state: RequestState, status: number): void {
  if (!Number.isInteger(status) || status < 200 || status > 599) {
    throw new RangeError(`A reply needs a status from 200 to 599, not ${status}`)
  }
  state.status = status
}

/** Takes a lower-case name. Framing is the transport's, so two headers are kept apart. */
export function setHeader(state: RequestState, name: string, value: HeaderValue): void {
  if (name === 'content-type') {
    state.type = state.headers.check(name, value as string)
  } else if (name === 'content-length') {
    const length = Number(value)
    if (!Number.isSafeInteger(length) || length < 0) {
      throw new TypeError(`The header content-length must be a whole number, not ${String(value)}`)
    }
    state.more().declaredLength = length
  } else if (name === 'vary') {
    // Dropping what middleware has named would let caches mix replies up.
    state.headers.append(name, value)
  } else if (name !== 'transfer-encoding') {
    state.headers.set(name, value)
  }
}

export function appendHeader(state: RequestState, name: string, value: HeaderValue): void {
  const isSingle =
    name === 'content-type' || name === 'content-length' || name === 'transfer-encoding'
  if (isSingle) setHeader(state, name, value)
  else state.headers.append(name, value)
}

export function removeHeader(state: RequestState, name: string): void {
  if (name === 'content-type') state.type = state.bodyType = undefined
  else if (name === 'content-length') state.more().declaredLength = undefined
  else state.headers.remove(name)
}

/** Drops the body and the headers that describe it. */
export function clearBody(state: RequestState): void {
  state.body = state.value = state.type = state.bodyType = undefined
  const { extras } = state
  if (extras) extras.declaredLength = extras.takeOver = extras.format = undefined
  for (const name of BODY_HEADERS) state.headers.remove(name)
}

export function setBody(state: RequestState, body: Payload, type: string | undefined): void {
  if (state.body !== undefined) clearBody(state)
  state.body = typeof body === 'object' && body instanceof Readable ? adopt(state, body) : body
  state.bodyType = type
}

/** A stream must be closed, and must not crash the process, even if it is never sent. */
export function adopt(state: RequestState, stream: Readable): Readable {
  state.defer(() => stream.destroy())
  return stream.on('error', noop)
}

/** Closes a stream that came too late to be sent. It may still fail, as a file's does on opening. */
export function discard(stream: Readable): void {
  stream.on('error', noop).destroy()
}

/** Sets data as JSON, in the envelope if there is one. */
export function setJson(state: RequestState, value: unknown, indent?: number): void {
  const chosen = state.extras?.mediaType
  const type = chosen !== undefined && isJsonType(chosen) ? chosen : JSON_TYPE
  setData(state, value, type, indent ? (data) => stringifyJson(data, indent) : stringifyJson)
}

/** Sets data in any format. `responses` sees it first, where it is enforced. */
export function setData(
  state: RequestState,
  value: unknown,
  type: string,
  format: (data: unknown) => string | Uint8Array,
): void {
  if (state.extras?.defersData) {
    setBody(state, '', type)
    state.extras.format = format
  } else {
    const { envelope } = state.target.settings
    setBody(state, format(envelope === undefined ? value : envelope.data(value, state.ctx)), type)
  }
  state.value = value
}

/** Sets data in the media type that was negotiated. */
export function setRendered(state: RequestState, value: unknown, type: string): void {
  const { ctx } = state
  const render = rendererFor(type, state.target.settings.renderers)
  setData(state, value, type, (data) => render(data, ctx))
  if (typeof state.body === 'string' && !type.endsWith('+json')) state.bodyType = withCharset(type)
}

/** Makes a reply of what a handler returned. */
export function setResult(state: RequestState, result: unknown): void {
  if (result === undefined || result === REPLIED || result === state.ctx) return
  const chosen = state.extras?.mediaType
  if (typeof result === 'string') {
    if (!state.isSent) setBody(state, result, chosen ? withCharset(chosen) : TEXT_TYPE)
  } else if (isPlainData(result) || !setSpecial(state, result as object, chosen)) {
    if (state.isSent) return
    if (chosen === undefined) setData(state, result, JSON_TYPE, stringifyJson)
    else setRendered(state, result, chosen)
  }
}

function isPlainData(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return true
  return Array.isArray(value) || (value.constructor === Object && !(Symbol.asyncIterator in value))
}

/** Returns false for an object that is data after all. */
function setSpecial(state: RequestState, result: object, chosen: string | undefined): boolean {
  if (result instanceof Error) throw result
  // Touching the global Response would load Node's whole fetch implementation.
  const tag = (result as { [Symbol.toStringTag]?: string })[Symbol.toStringTag]
  const payload = payloadOf(tag === 'Response' ? (result as Response).body : result, tag)
  if (payload === undefined && tag !== 'Response') return false

  if (state.isSent) {
    if (payload instanceof Readable) discard(payload)
  } else if (tag === 'Response') {
    setWebResponse(state, result as Response, payload)
  } else {
    const isBlob = tag === 'Blob' || tag === 'File'
    const type = isBlob ? state.headers.check('content-type', (result as Blob).type) : ''
    setBody(state, payload!, chosen ?? (type || BYTES_TYPE))
    if (isBlob) state.more().declaredLength = (result as Blob).size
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

function setWebResponse(state: RequestState, response: Response, body: Payload | undefined): void {
  if (state.body !== undefined) clearBody(state)
  if (body !== undefined) setBody(state, body, undefined)
  setStatus(state, response.status)
  // What fetch() received is already inflated, and its connection was another.
  const isFetched = response.url !== ''
  const isInflated = isFetched && fetchInflates(response.headers.get('content-encoding') ?? '')
  for (const [name, value] of response.headers) {
    if (isFetched && (name === 'connection' || name === 'keep-alive')) continue
    if (isInflated && (name === 'content-encoding' || name === 'content-length')) continue
    if (name === 'set-cookie') appendHeader(state, name, value)
    else setHeader(state, headerName(name), value)
  }
}

function fetchInflates(encoding: string): boolean {
  if (!/zstd/i.test(encoding)) return /gzip|deflate|br/i.test(encoding)
  // Node's fetch reads zstd from undici 7.11 on.
  const [major = 0, minor = 0] = (process.versions.undici ?? '').split('.').map(Number)
  return major > 7 || (major === 7 && minor >= 11)
}
