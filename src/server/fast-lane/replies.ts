import type { Socket } from 'node:net'
import { type FastExchange, Progress } from './exchange.js'
import { Output } from './output.js'
import { addToBatch, type Batched } from './write-batch.js'

/** Output is written early once it has this many bytes, so that back-pressure can show. */
const FLUSH_SIZE = 16 * 1024
const NOT_ASCII = /[\x80-\xff]/

export interface ReplyOwner {
  /** Replies have left, so there may be room for more requests, or nothing left to wait for. */
  advance(): void
}

/** The requests in flight on a connection. It gathers their replies, in order, into few writes. */
export class Replies implements Batched {
  first: FastExchange | undefined = undefined
  count = 0
  /** While the connection dispatches the requests of one read, their replies only gather. */
  isGathering = false
  private last: FastExchange | undefined = undefined
  private readonly output: Output
  /** Those whose replies are in the output, and who want to hear when it has left. */
  private watched: FastExchange[] | undefined = undefined
  private isFlushDue = false
  private isShut = false

  constructor(
    private readonly socket: Socket,
    private readonly owner: ReplyOwner,
  ) {
    this.output = new Output(socket)
  }

  get isEmpty(): boolean {
    return this.first === undefined && this.output.size === 0
  }

  /** Whether a flush has anything to do. */
  get hasOutput(): boolean {
    return this.output.size > 0 || this.watched !== undefined || this.isShut
  }

  add(exchange: FastExchange): void {
    if (this.first === undefined) this.first = exchange
    else this.last!.next = exchange
    this.last = exchange
    this.count++
  }

  /** Takes back the last one added, which was not dispatched after all. */
  withdraw(): void {
    const withdrawn = this.last
    this.count--
    if (this.first === withdrawn) return void (this.first = this.last = undefined)
    for (this.last = this.first; this.last!.next !== withdrawn;) this.last = this.last!.next
    this.last!.next = undefined
  }

  /** Header values are Latin-1, one byte for each character. */
  writeHead(exchange: FastExchange, head: string): void {
    this.write(exchange, NOT_ASCII.test(head) ? Buffer.from(head, 'latin1') : head, true)
  }

  /** Strings are written as UTF-8. */
  write(exchange: FastExchange, output: string | Uint8Array, isAscii: boolean): void {
    if (exchange === this.first) this.output.add(output, isAscii)
    else if (!exchange.aborted) (exchange.held ??= []).push(output)
  }

  hasRoomFor(exchange: FastExchange): boolean {
    if (exchange !== this.first) return false
    this.flushIfLarge()
    return this.socket.writable && !this.socket.writableNeedDrain
  }

  end(exchange: FastExchange, progress: Progress.Ended | Progress.Cut): void {
    exchange.progress = progress
    if (exchange !== this.first) return
    this.moveOn()
    this.flushSoon()
  }

  flushSoon(): void {
    if (this.isFlushDue || this.isGathering) return
    this.isFlushDue = true
    addToBatch(this)
  }

  endBatch(): void {
    this.isFlushDue = false
    this.flush()
    this.owner.advance()
  }

  flushIfLarge(): void {
    if (this.output.size >= FLUSH_SIZE) this.flush()
  }

  flush(): void {
    const { socket, watched } = this
    this.watched = undefined
    this.output.flush()
    if (watched !== undefined) this.notify(watched)
    if (this.isShut && socket.writable) socket.destroySoon()
  }

  /** The connection is lost. */
  abortAll(): void {
    let exchange = this.first
    this.first = this.last = undefined
    this.count = 0
    this.flush()
    for (; exchange !== undefined; exchange = exchange.next) {
      exchange.held = undefined
      exchange.finish(true)
    }
  }

  private notify(watched: readonly FastExchange[]): void {
    const { socket } = this
    const finish = (error?: unknown): void => {
      for (const exchange of watched) exchange.finish(Boolean(error))
    }
    if (!socket.writable) process.nextTick(finish, true)
    else if (socket.writableLength === 0) process.nextTick(finish)
    // A write that a reset cancels calls back without an error.
    else socket.write('', (error) => finish(error ?? socket.destroyed))
  }

  /** Lets go of the replies at the front that have ended, and gives the next its turn. */
  private moveOn(): void {
    let exchange = this.first
    while (exchange !== undefined && exchange.progress >= Progress.Ended) {
      if (exchange.progress === Progress.Cut) {
        this.flush()
        return void this.socket.destroy()
      }
      if (exchange.observer !== undefined) (this.watched ??= []).push(exchange)
      // As in Node, a body that nobody has begun to read is dropped.
      if (exchange.incoming?.readableFlowing === null) exchange.incoming.resume()
      this.count--
      if (exchange.closes) return this.shut(exchange)

      const next: FastExchange | undefined = exchange.next
      exchange.next = undefined
      exchange = this.first = next
      if (next === undefined) this.last = undefined
      else if (next.held !== undefined) this.release(next, next.held)
    }
  }

  private release(exchange: FastExchange, held: readonly (string | Uint8Array)[]): void {
    exchange.held = undefined
    for (const output of held) this.write(exchange, output, false)
    if (exchange.progress === Progress.Begun && exchange.onDrain) process.nextTick(exchange.onDrain)
  }

  /** Nothing may follow a reply that closes the connection. */
  private shut({ next }: FastExchange): void {
    this.isShut = true
    this.first = this.last = undefined
    this.count = 0
    for (let dropped = next; dropped !== undefined; dropped = dropped.next) {
      process.nextTick((exchange: FastExchange) => exchange.finish(true), dropped)
    }
  }
}
