// Whether a request has a body. An empty one is none, however it is framed.
import type { Readable } from 'node:stream'
import type { Exchange } from '../exchange.js'

/** By the head alone. Undefined for chunks and for HTTP/2's frames, which state no length. */
export function announcesBody(exchange: Exchange): boolean | undefined {
  const length = exchange.header('content-length')
  if (length !== undefined) return Number(length) > 0
  const isOpen =
    exchange.httpVersion === '2.0' || exchange.header('transfer-encoding') !== undefined
  return isOpen ? undefined : false
}

/** Waits for the first byte or the end if it has to, and consumes neither. */
export function hasBody(exchange: Exchange): boolean | Promise<boolean> {
  const announced = announcesBody(exchange)
  if (announced !== undefined) return announced
  const whole = exchange.wholeBody()
  if (whole !== undefined) return whole.length > 0
  const stream = exchange.bodyStream()
  if (stream.readableDidRead || stream.readableLength > 0) return true
  // A body that was cut off is not an empty one; its reader will say so.
  if (hasArrived(stream)) return exchange.aborted
  return stream.destroyed || peek(stream, exchange)
}

/** `readableEnded` waits for a reader, and no public property tells this. */
function hasArrived(stream: Readable): boolean {
  return (stream as unknown as { _readableState: { ended: boolean } })._readableState.ended
}

/** It watches `push`: a 'readable' listener can set off the 'end' that a later reader waits for. */
function peek(stream: Readable, exchange: Exchange): Promise<boolean> {
  // Node drops a body that nobody has asked for, and the read below counts as asking.
  exchange.node?.res.once('finish', () => stream.readableDidRead || stream.resume())
  return new Promise((resolve) => {
    const push = stream.push.bind(stream)
    stream.push = (chunk: Uint8Array | string | null, encoding) => {
      if (chunk === null) resolve(exchange.aborted)
      else if (chunk.length > 0) resolve(true)
      return push(chunk, encoding)
    }
    stream.on('error', () => resolve(true)).once('close', () => resolve(true))
    stream.read(0)
  })
}
