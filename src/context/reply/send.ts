import { finished, Readable } from 'node:stream'
import type { RequestState } from '../state.js'

/** A producer and a client that never have to wait must still let other requests run. */
const CHUNKS_PER_TURN = 64

export function statusOf(state: RequestState): number {
  return state.status || (state.body === undefined ? 204 : 200)
}

/** The one place that writes a reply. It never throws. */
export function sendReply(state: RequestState): void {
  const { exchange, extras } = state
  try {
    if (state.status === 101) return takeOver(state)
    const status = (state.status = statusOf(state))
    let { body } = state
    state.type ??= state.bodyType

    if (status === 204 || status === 304) {
      state.length = -1
      state.type = body = undefined
    } else if (body === undefined || status === 205) {
      state.length = exchange.method === 'HEAD' ? (extras?.declaredLength ?? 0) : 0
      body = undefined
    } else if (typeof body === 'string') {
      // Node would write a wide head in the body's encoding.
      if (state.headers.isWide) body = Buffer.from(body)
      // Text that is sent is measured by the transport, as it encodes it.
      if (state.headers.isWide || exchange.method === 'HEAD') state.length = Buffer.byteLength(body)
    } else if (body instanceof Readable) {
      state.length = extras?.declaredLength ?? -1
      if (exchange.method !== 'HEAD') return pump(state, body)
    } else {
      state.length = body.byteLength
    }

    if (exchange.method === 'HEAD') body = undefined
    state.isSent = true
    state.size = exchange.send(state, body as string | Uint8Array | undefined)
  } catch (error) {
    state.isSent = true
    state.report(error, 'The reply could not be written')
    exchange.abort()
  }
}

/** Hands the connection to a WebSocket. */
function takeOver(state: RequestState): void {
  const upgrade = state.extras!.takeOver
  if (upgrade === undefined) {
    // Middleware has put a body in the upgrade's place.
    state.status = 0
    return sendReply(state)
  }
  state.watch()
  upgrade()
}

/** Copies a stream to the client, as fast as the client takes it. */
function pump(state: RequestState, body: Readable): void {
  const { exchange, length } = state
  state.watch()
  state.isSent = true
  if (exchange.aborted) return
  state.pool.trackStream(state)
  let isFull = false
  let isResting = false
  let chunks = 0
  const resumeIfReady = (): unknown => isFull || isResting || body.resume()
  const sink = exchange.stream(state, () => {
    isFull = false
    resumeIfReady()
  })
  const rest = (): void => {
    isResting = true
    setImmediate(() => {
      isResting = false
      resumeIfReady()
    })
  }

  // The hold keeps the context valid until a generator has run its last line.
  state.hold()
  const signal = state.signal()
  state.onFinish(() => body.destroy())
  body.on('data', (chunk: unknown) => {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk
    if (body.destroyed) return
    if (!(bytes instanceof Uint8Array)) {
      body.destroy(new TypeError('A streamed reply must yield strings or bytes; see ctx.stream()'))
    } else if (length !== -1 && state.size + bytes.length > length) {
      body.destroy(new RangeError('A streamed reply is longer than its Content-Length'))
    } else if (bytes.length > 0) {
      state.size += bytes.length
      isFull = !sink.write(bytes)
    }
    if (++chunks % CHUNKS_PER_TURN === 0) rest()
    if (isFull || isResting) body.pause()
  })
  finished(body, { writable: false }, (failure) => {
    const isShort = length !== -1 && state.size < length
    const error =
      failure ?? (isShort && new RangeError('A streamed reply ended before its Content-Length'))
    if (!error) sink.end()
    else if (!state.isEnded) {
      const isCancelled = signal.aborted && error.name === 'AbortError'
      if (!isCancelled && !exchange.aborted) state.report(error, 'A streamed reply failed')
      state.more().error = error
      exchange.abort()
    }
    state.release()
  })
  body.resume()
}
