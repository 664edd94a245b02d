import { Readable } from 'node:stream'
import type { Outgoing } from './outgoing.js'
import { Pump } from './pump.js'

/** What the app does with an error that comes after the chain has ended. */
export interface Recovery {
  /** Makes the error the reply, through the route's hooks. It never throws or rejects. */
  recover(error: unknown): Promise<void> | undefined
}

/** The one place that writes a reply. It never throws. */
export function sendReply(reply: Outgoing, recovery?: Recovery): void {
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
      if (!isHead) return pump(reply, status, body, recovery)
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

function pump(reply: Outgoing, status: number, body: Readable, recovery?: Recovery): void {
  const answerInstead = recovery && ((error: Error): void => answerError(reply, error, recovery))
  new Pump(reply, body, answerInstead).start(status)
}

/** Answers for a stream that failed before its head had gone out. */
function answerError(reply: Outgoing, error: Error, recovery: Recovery): void {
  const { lifetime } = reply
  const send = (): void => {
    if (!lifetime.isSent) sendReply(reply)
    lifetime.release()
  }
  lifetime.hold()
  lifetime.markUnsent()
  reply.keepBody()
  const pending = recovery.recover(error)
  if (pending === undefined) send()
  else void pending.then(send)
}
