// A reply's stream is read later, from the callbacks of a socket, and may be read ahead.
import { AsyncResource } from 'node:async_hooks'
import type { Readable } from 'node:stream'
import { noop } from '../../http/promises.js'
import { ownCopy } from '../own-bytes.js'

/** A property, since a WeakMap of short-lived keys doubles a small stream's cost in collection. */
const SCOPE = Symbol('scope')

type Adopted = Readable & { [SCOPE]?: AsyncResource }

/** Makes a stream fit to be a body. Returns false if that has been done before. */
export function adoptStream(stream: Adopted): boolean {
  if (stream[SCOPE] !== undefined) return false
  stream[SCOPE] = keepScope(stream)
  // Files, sockets and zlib have `bytesRead`, and never refill a chunk.
  if (!('bytesRead' in stream || 'ownsItsChunks' in stream)) copyChunks(stream)
  stream.on('error', noop)
  return true
}

/** Runs `work` with the `AsyncLocalStorage` stores that were open when the stream became a body. */
export function inScopeOf(stream: Adopted, work: () => void): void {
  stream[SCOPE]!.runInAsyncScope(work)
}

/** Closes a stream that came too late to be sent. It may still fail, as a file's does on opening. */
export function discard(stream: Readable): void {
  stream.on('error', noop).destroy()
}

/** A generator has the stores of whoever asks for its next value, and not those of its maker. */
function keepScope(stream: Readable): AsyncResource {
  const scope = new AsyncResource('LARIX_STREAM')
  // eslint-disable-next-line @typescript-eslint/unbound-method
  const { _read: read, _destroy: destroy } = stream
  stream._read = (size) => scope.runInAsyncScope(read, stream, size)
  stream._destroy = (error, done) => scope.runInAsyncScope(destroy, stream, error, done)
  return scope
}

/**
 * A source may refill its Buffer while the last chunk is still in the stream's queue, so `push` is
 * the last moment for a copy. The copy also keeps a small chunk from holding a slab of the pool.
 */
function copyChunks(stream: Readable): void {
  const push = stream.push.bind(stream)
  stream.push = (chunk: unknown, encoding) => {
    if (typeof chunk === 'string' && !stream.readableObjectMode && !stream.readableEncoding) {
      return push(ownCopy(Buffer.from(chunk, encoding)))
    }
    return push(chunk instanceof Uint8Array ? ownCopy(chunk) : chunk, encoding)
  }
}
