import { AsyncResource } from 'node:async_hooks'
import type { Socket } from 'node:net'
import { Verdict } from '../../router/slots.js'
import { FastExchange, Progress } from './exchange.js'
import { type HandOverReason, SCANNER_REASONS } from './hand-over.js'
import { divertReads, ownCopy, type Receiver, restoreReads } from './intake.js'
import type { FastLane } from './lane.js'
import { Replies, type ReplyOwner } from './replies.js'
import { Wait } from './timeouts.js'

/** Pipelined requests that may wait for their replies before reading stops. */
const MAX_IN_FLIGHT = 64
const BAD_REQUEST_REPLY = 'HTTP/1.1 400 Bad Request\r\nConnection: close\r\n\r\n'

const connections = new WeakMap<Socket, Connection>()

/** One connection in the fast lane: it cuts what is read into requests, and dispatches them. */
export class Connection extends AsyncResource implements Receiver, ReplyOwner {
  readonly replies: Replies
  served = 0
  /** What the time-out sweep last saw, and since when. */
  sweptStage = -1
  // Not a small integer at first either, or V8 would discard the optimised code at the first sweep.
  sweptAt = Infinity
  /** Bytes that are read and not yet part of a dispatched request. */
  private unread: Buffer | undefined = undefined
  /** `unread` is only the start of a head, and not merely waiting for its turn. */
  private needsMore = false
  /** The request whose body is still arriving, and how much of it is to come. */
  private receiver: FastExchange | undefined = undefined
  private bodyLeft = 0
  private isBodyFull = false
  private isPaused = false
  private hasEnded = false
  private takesRequests = true
  /** Set when the connection goes to node:http, once the replies in flight have been written. */
  private handOverReason: HandOverReason | undefined = undefined
  private isGone = false

  constructor(
    readonly lane: FastLane,
    readonly socket: Socket,
  ) {
    super('LARIX_CONNECTION')
    this.replies = new Replies(socket, this)
    connections.set(socket, this)
    socket.on('error', onError).on('close', onClose).on('drain', onDrain)
    divertReads(socket, this)
  }

  /** Between requests, with nothing left to write. Like Node, not before the first. */
  get isIdle(): boolean {
    return this.wait === Wait.NextRequest
  }

  get wait(): Wait {
    if (this.bodyLeft > 0) return Wait.Body
    if (this.unread !== undefined) return this.needsMore ? Wait.Head : Wait.Nothing
    if (this.served === 0) return Wait.Head
    return this.replies.isEmpty && this.socket.writableLength === 0
      ? Wait.NextRequest
      : Wait.Nothing
  }

  takeNoMoreRequests(): void {
    this.takesRequests = false
  }

  wantBody(exchange: FastExchange): void {
    if (exchange !== this.receiver || !this.isBodyFull) return
    this.isBodyFull = false
    this.resumeIfReady()
  }

  advance(): void {
    if (this.unread === undefined && !this.isPaused && !this.hasEnded) return
    if (this.isGone || this.replies.isGathering || this.socket.destroyed) return
    // In the connection's own async context, or new requests would inherit the caller's.
    if (this.unread !== undefined && !this.needsMore && this.canDispatch()) {
      const { unread } = this
      this.runInAsyncScope(() => this.consume(unread, unread.length, false))
    }
    this.settle()
    this.resumeIfReady()
  }

  /** Ends the connection for a client's fault, as Node does. */
  fail(error: Error, reply: string): void {
    const { socket, replies } = this
    // Or the client would take the error for the reply to an earlier request.
    replies.flush()
    if (this.lane.server.emit('clientError', error, socket)) return
    if (socket.writable && (replies.first?.progress ?? Progress.Waiting) === Progress.Waiting) {
      socket.write(reply)
    }
    socket.destroy()
  }

  close(): void {
    this.isGone = true
    this.unread = undefined
    this.lane.forget(this)
    this.receiver?.incoming!.destroy()
    this.replies.abortAll()
  }

  receive(buffer: Buffer, length: number): boolean {
    if (this.unread === undefined) {
      this.consume(buffer, length, true)
    } else {
      const joined = Buffer.concat([this.unread, buffer], this.unread.length + length)
      this.consume(joined, joined.length, false)
    }
    if (this.handOverReason !== undefined) this.settle()
    if (this.isGone) return true
    if (!this.wantsInput()) this.isPaused = true
    // TLS delivers all that it has decrypted, also after reading has stopped.
    else this.resumeIfReady()
    return !this.isPaused
  }

  receiveEnd(): boolean {
    this.hasEnded = true
    this.settle()
    return false
  }

  /** Of bytes that are only lent, it copies what outlives this call. */
  private consume(buffer: Buffer, end: number, isLent: boolean): void {
    const { replies } = this
    let at = 0
    this.unread = undefined
    this.needsMore = false
    replies.isGathering = true
    for (;;) {
      if (this.bodyLeft > 0 && at < end) at = this.feedBody(buffer, at, end)
      if (at === end || !this.canDispatch()) break
      const next = this.dispatch(buffer, at, end, isLent)
      if (next === at) break
      at = next
      if (at < end) replies.flushIfLarge()
    }
    replies.isGathering = false
    if (at < end && this.takesRequests) {
      this.unread = isLent ? ownCopy(buffer, at, end) : buffer.subarray(at)
    }
    if (replies.hasOutput) replies.flushSoon()
  }

  private canDispatch(): boolean {
    const { socket } = this
    const hasRoom = this.replies.count < MAX_IN_FLIGHT && !socket.writableNeedDrain
    return hasRoom && this.takesRequests && this.handOverReason === undefined && !socket.destroyed
  }

  /** Serves the request at `start`, and gives where its bytes end; or `start` if it cannot. */
  private dispatch(buffer: Buffer, start: number, end: number, isLent: boolean): number {
    const { lane, replies } = this
    const { scanner, dispatcher } = lane
    const limit = lane.server.maxRequestsPerSocket || Infinity
    this.handOverReason = this.served >= limit ? 'request-limit' : lane.detour
    if (this.handOverReason !== undefined) return start

    const verdict = scanner.scan(buffer, start, end, lane.maxHeadSize)
    if (verdict !== Verdict.Complete) {
      if (verdict === Verdict.Incomplete) this.needsMore = true
      else this.handOverReason = SCANNER_REASONS[verdict - Verdict.Incomplete - 1]
      return start
    }

    const exchange = new FastExchange(this, buffer, start, scanner.slots, this.served + 1 >= limit)
    const { headEnd, bodyLength, closes } = exchange
    const isWhole = headEnd + bodyLength <= end
    // What follows a request to close is llhttp's to judge.
    if (closes && headEnd + bodyLength < end) {
      this.handOverReason = 'connection'
      return start
    }
    scanner.current = exchange
    if (!isWhole) exchange.expectBody()
    replies.add(exchange)
    // eslint-disable-next-line @typescript-eslint/unbound-method
    if (!exchange.runInAsyncScope(dispatcher.dispatchScanned, dispatcher, exchange)) {
      replies.withdraw()
      this.handOverReason = 'node-objects'
      return start
    }
    if (isLent) exchange.keepBytes()
    this.served++
    if (closes) this.takesRequests = false
    if (isWhole) return headEnd + bodyLength
    this.receiver = exchange
    this.bodyLeft = bodyLength
    return headEnd
  }

  private feedBody(buffer: Buffer, start: number, end: number): number {
    const incoming = this.receiver!.incoming!
    const stop = Math.min(end, start + this.bodyLeft)
    this.bodyLeft -= stop - start
    this.isBodyFull = !incoming.destroyed && !incoming.push(ownCopy(buffer, start, stop))
    if (this.bodyLeft === 0) {
      incoming.push(null)
      this.receiver = undefined
      this.isBodyFull = false
    }
    return stop
  }

  private wantsInput(): boolean {
    if (this.bodyLeft > 0) return !this.isBodyFull
    // A few bytes may wait, so that a client that leaves meanwhile is still noticed.
    return this.unread === undefined || this.needsMore || this.unread.length < this.lane.maxHeadSize
  }

  private resumeIfReady(): void {
    if (!this.isPaused || this.hasEnded || this.isGone || !this.wantsInput()) return
    this.isPaused = false
    this.socket._read(0)
  }

  /** Hands over or ends the connection, if that is due and nothing stands in the way. */
  private settle(): void {
    const { replies, socket } = this
    if (this.isGone || !socket.writable) return
    if (this.hasEnded && this.needsMore) this.handOverReason ??= 'incomplete'
    if (this.handOverReason !== undefined && replies.isEmpty && this.takesRequests)
      return this.handOver()
    if (!this.hasEnded) return

    if (this.bodyLeft > 0) {
      const error = Object.assign(new Error('Parse Error'), { code: 'HPE_INVALID_EOF_STATE' })
      this.bodyLeft = 0
      return this.fail(error, BAD_REQUEST_REPLY)
    }
    // Node takes a half-close for a disconnect, unless the server allows it. Requests that wait
    // only for the client to read are still answered, as they would have been there.
    const { httpAllowHalfOpen } = this.lane.server as { httpAllowHalfOpen?: boolean }
    const isWaiting = this.unread !== undefined && socket.writableNeedDrain
    if (isWaiting || (httpAllowHalfOpen && !replies.isEmpty)) return
    replies.flush()
    socket.destroySoon()
  }

  private handOver(): void {
    const { socket, unread } = this
    this.isGone = true
    this.unread = undefined
    this.lane.forget(this)
    connections.delete(socket)
    socket.off('error', onError).off('close', onClose).off('drain', onDrain)
    restoreReads(socket, unread, this.hasEnded)
    this.runInAsyncScope(() => this.lane.handOver(socket, this.handOverReason!, this.served))
  }
}

// Shared by all sockets, which keeps idle connections small.

function onError(this: Socket, error: Error): void {
  connections.get(this)!.fail(error, BAD_REQUEST_REPLY)
}

function onClose(this: Socket): void {
  connections.get(this)!.close()
}

function onDrain(this: Socket): void {
  const connection = connections.get(this)!
  connection.replies.first?.onDrain?.()
  connection.advance()
}
