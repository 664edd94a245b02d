import { finished, Readable } from 'node:stream'
import type { Outgoing } from './outgoing.js'

/** A producer and a client that never have to wait must still let other requests run. */
const CHUNKS_PER_TURN = 64

/** The one place that writes a reply. It never throws. */
export function sendReply(reply: Outgoing): void {
  const { exchange } = reply.request
  try {
    let { status, body } = reply
    if (status === 101) {
      if (reply.takeOver !== undefined) return takeOver(reply)
      // Middleware has put a body in the upgrade's place.
      status = body === undefined ? 204 : 200
    }
    const isHead = exchange.method === 'HEAD'
    let length = -1
    if (status === 204 || status === 304) {
      reply.removeHeader('content-type')
      body = undefined
    } else if (body === undefined || status === 205) {
      length = isHead ? Math.max(reply.length, 0) : 0
      body = undefined
    } else if (typeof body === 'string') {
      // Node would write a wide head in the body's encoding.
      if (reply.headers.isWide) body = Buffer.from(body)
      // Text that is sent is measured by the transport, as it encodes it.
      if (reply.headers.isWide || isHead) length = Buffer.byteLength(body)
    } else if (body instanceof Readable) {
      if (!isHead) return pump(reply, status, body)
      length = reply.length
    } else {
      length = body.byteLength
    }
    reply.seal(status, length)
    reply.setSize(exchange.send(reply, isHead ? undefined : (body as string | Uint8Array)))
  } catch (error) {
    reply.lifetime.markSent()
    reply.lifetime.report(error, 'The reply could not be written')
    exchange.abort()
  }
}

/** Hands the connection to a WebSocket. */
function takeOver(reply: Outgoing): void {
  reply.lifetime.watch()
  reply.takeOver!()
}

/** Copies a stream to the client, as fast as the client takes it. */
function pump(reply: Outgoing, status: number, body: Readable): void {
  const { lifetime, length } = reply
  const { exchange } = reply.request
  lifetime.watch()
  reply.seal(status, length)
  if (exchange.aborted) return
  lifetime.countAsStream()
  let isFull = false
  let isResting = false
  let chunks = 0
  const resumeIfReady = (): unknown => isFull || isResting || body.resume()
  const sink = exchange.stream(reply, () => {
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

  // The hold keeps the request's services alive until a generator has run its last line.
  lifetime.hold()
  const signal = lifetime.signal()
  lifetime.onFinish(() => body.destroy())
  body.on('data', (chunk: unknown) => {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk
    if (body.destroyed) return
    if (!(bytes instanceof Uint8Array)) {
      body.destroy(new TypeError('A streamed reply must yield strings or bytes; see ctx.stream()'))
    } else if (length !== -1 && reply.size + bytes.length > length) {
      body.destroy(new RangeError('A streamed reply is longer than its Content-Length'))
    } else if (bytes.length > 0) {
      reply.setSize(reply.size + bytes.length)
      isFull = !sink.write(bytes)
    }
    if (++chunks % CHUNKS_PER_TURN === 0) rest()
    if (isFull || isResting) body.pause()
  })
  finished(body, { writable: false }, (failure) => {
    const isShort = length !== -1 && reply.size < length
    const error =
      failure ?? (isShort && new RangeError('A streamed reply ended before its Content-Length'))
    if (!error) sink.end()
    else if (!lifetime.isEnded) {
      const isCancelled = signal.aborted && error.name === 'AbortError'
      if (!isCancelled && !exchange.aborted) lifetime.report(error, 'A streamed reply failed')
      reply.noteFailure(error)
      exchange.abort()
    }
    lifetime.release()
  })
  body.resume()
}
