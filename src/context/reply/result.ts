import { Readable } from 'node:stream'
import { BYTES_TYPE, JSON_TYPE, TEXT_TYPE, withCharset } from '../../http/media-type.js'
import { fromWebReader, WebReader } from '../web-streams.js'
import { discard } from './adopt.js'
import { setBlob } from './blob.js'
import { setRendered } from './formats.js'
import { type Outgoing, type Payload, REPLIED } from './outgoing.js'
import { setResponse, setWebResponse } from './web-response.js'

/** Makes a reply of what a handler returned. */
export function setResult(reply: Outgoing, result: unknown): void {
  if (result === undefined || result === REPLIED || result === reply.lifetime.ctx) return
  if (typeof result === 'string') {
    const chosen = reply.rawMediaType
    if (!reply.lifetime.isSent) reply.setBody(result, chosen ? withCharset(chosen) : TEXT_TYPE)
  } else if (isPlainData(result) || !setSpecial(reply, result as object)) {
    if (reply.lifetime.isSent) return
    const chosen = reply.mediaType
    if (chosen === undefined) reply.setData(result, JSON_TYPE, reply.request.settings.stringifyJson)
    else setRendered(reply, result, chosen)
  }
}

/** Only a short cut: data that has a key named "constructor" takes the long way, to the same end. */
function isPlainData(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return true
  return Array.isArray(value) || (value.constructor === Object && !(Symbol.asyncIterator in value))
}

/**
 * Returns false for an object that is data after all. A kind is judged by prototypes, symbols and
 * methods alone, since a client may have chosen the object's keys.
 */
function setSpecial(reply: Outgoing, result: object): boolean {
  if (result instanceof Error) throw result
  const tag = tagOf(result)
  const { isSent } = reply.lifetime
  if (tag === 'Blob' || tag === 'File') {
    if (!isSent) setBlob(reply, result as Blob, reply.rawMediaType)
    return true
  }
  const response = tag === 'Response' ? (result as Response) : undefined
  const content = response ? response.body : result
  if (response && !isSent && isWebStream(content)) {
    setWebResponse(reply, response, new WebReader(content))
    return true
  }
  const payload = content ? payloadOf(content) : undefined
  if (payload === undefined && response === undefined) return false

  if (isSent) {
    if (payload instanceof Readable) discard(payload)
  } else if (response) {
    setResponse(reply, response, payload)
  } else {
    reply.setBody(payload!, reply.rawMediaType ?? BYTES_TYPE)
  }
  return true
}

/** Touching the global Response would load Node's whole fetch implementation. */
function tagOf(value: object): string | undefined {
  return (value as { [Symbol.toStringTag]?: string })[Symbol.toStringTag]
}

function isWebStream(value: object | null): value is ReadableStream<unknown> {
  return typeof (value as Partial<ReadableStream> | null)?.getReader === 'function'
}

function payloadOf(value: object): Payload | undefined {
  if (value instanceof Readable) return value
  if (ArrayBuffer.isView(value)) {
    return Buffer.from(value.buffer, value.byteOffset, value.byteLength)
  }
  if (value instanceof ArrayBuffer) return Buffer.from(value)
  if (isWebStream(value)) return fromWebReader(new WebReader(value))
  if (!(Symbol.asyncIterator in value) && tagOf(value) !== 'Generator') return undefined
  const stream = Readable.from(value as AsyncIterable<unknown>)
  // A stream of another library, such as readable-stream, is not watched until it is iterated.
  const foreign = value as Partial<Readable>
  if (typeof foreign.pipe === 'function') {
    foreign.on?.('error', (error) => stream.destroy(error))
    stream.on('close', () => foreign.destroy?.())
  }
  return stream
}
