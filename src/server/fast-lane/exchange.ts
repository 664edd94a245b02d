import { AsyncResource } from 'node:async_hooks'
import type { IncomingHttpHeaders } from 'node:http'
import type { Socket } from 'node:net'
import { Readable } from 'node:stream'
import type { Exchange, ExchangeObserver, ReplyHead, ReplySink } from '../../context/exchange.js'
import { COMMON_METHODS } from '../../router/methods.js'
import { Slot } from '../../router/slots.js'
import { headerText } from '../header-merge.js'
import type { Connection } from './connection.js'
import { latin1, type ScannedHead } from './head-scanner.js'
import { closesByHeader } from './head-writer.js'

/** How far a reply has come. */
export const enum Progress {
  Waiting,
  Begun,
  Ended,
  /** It failed part-way, so the connection must be cut when its turn comes. */
  Cut,
}

const NO_BYTES = Buffer.alloc(0)

/**
 * A request in the fast lane: positions in the bytes that were read, from which strings are made
 * on demand. It is an async resource, so that `AsyncLocalStorage` sees each request apart.
 */
export class FastExchange extends AsyncResource implements Exchange, ScannedHead {
  readonly method: string
  headEnd: number
  readonly bodyLength: number
  /** The connection ends after this reply. */
  closes: boolean
  progress = Progress.Waiting
  aborted = false
  observer: ExchangeObserver | undefined = undefined
  /** The body, when it did not all come with the head. */
  incoming: Readable | undefined = undefined
  /** Output that waits for the replies before this one. */
  held: (string | Uint8Array)[] | undefined = undefined
  onDrain: (() => void) | undefined = undefined
  /** The next request in flight on the connection. */
  next: FastExchange | undefined = undefined
  private targetEnd: number
  private target: string | undefined = undefined
  private allHeaders: IncomingHttpHeaders | undefined = undefined

  constructor(
    private readonly connection: Connection,
    public buffer: Buffer,
    public start: number,
    slots: Int32Array,
    /** It is the last that `maxRequestsPerSocket` allows. */
    private readonly isAtLimit: boolean,
  ) {
    super('LARIX_REQUEST')
    this.method = COMMON_METHODS[slots[Slot.Method]!]!
    this.targetEnd = start + slots[Slot.TargetEnd]!
    this.headEnd = start + slots[Slot.HeadEnd]!
    this.bodyLength = slots[Slot.ContentLength]!
    this.closes = slots[Slot.Closes] === 1
  }

  get url(): string {
    return (this.target ??= latin1(
      this.buffer,
      this.start + this.method.length + 1,
      this.targetEnd,
    ))
  }

  get httpVersion(): string {
    return '1.1'
  }

  get node(): undefined {
    return undefined
  }

  get socket(): Socket {
    return this.connection.socket
  }

  get remoteAddress(): string | undefined {
    return this.socket.remoteAddress
  }

  get headers(): IncomingHttpHeaders {
    return (this.allHeaders ??= this.connection.lane.scanner.headers(this))
  }

  header(name: string): string | undefined {
    // Once there is an object, middleware may have changed it.
    const { allHeaders } = this
    if (allHeaders === undefined) return this.connection.lane.scanner.header(this, name)
    return headerText(allHeaders, name)
  }

  wholeBody(): Buffer | undefined {
    if (this.incoming !== undefined) return undefined
    if (this.bodyLength === 0) return NO_BYTES
    return copyOf(this.buffer, this.headEnd, this.headEnd + this.bodyLength)
  }

  wholeBodyText(): string | undefined {
    const { buffer, headEnd, bodyLength, incoming } = this
    return incoming === undefined ? latin1(buffer, headEnd, headEnd + bodyLength) : undefined
  }

  bodyStream(): Readable {
    return this.incoming!
  }

  expectBody(): Readable {
    return (this.incoming = new Readable({ read: () => this.connection.wantBody(this) }))
  }

  send(head: ReplyHead, body: string | Uint8Array | undefined): number {
    const { replies } = this.connection
    if (typeof body === 'string') {
      const { status, type, lines } = head
      head = { status, type, lines, length: Buffer.byteLength(body) }
    }
    const isOpenEnded = head.length === -1 && head.status !== 204 && head.status !== 304
    const text = this.formatHead(head, isOpenEnded && this.method !== 'HEAD')
    if (typeof body === 'string') {
      replies.write(this, text + body, body.length === head.length)
    } else {
      replies.writeHead(this, text)
      if (body !== undefined) replies.write(this, body, true)
    }
    replies.end(this, Progress.Ended)
    return body === undefined ? 0 : head.length
  }

  stream(head: ReplyHead, onDrain: () => void): ReplySink {
    const { replies } = this.connection
    const isChunked = head.length === -1
    this.onDrain = onDrain
    replies.writeHead(this, this.formatHead(head, isChunked))
    replies.flushSoon()
    return {
      write: (chunk) => {
        if (isChunked) replies.write(this, `${chunk.length.toString(16)}\r\n`, true)
        replies.write(this, chunk, true)
        if (isChunked) replies.write(this, '\r\n', true)
        replies.flushSoon()
        return replies.hasRoomFor(this)
      },
      end: () => {
        if (isChunked) replies.write(this, '0\r\n\r\n', true)
        replies.end(this, Progress.Ended)
      },
    }
  }

  abort(): void {
    this.connection.replies.end(this, Progress.Cut)
  }

  watch(observer: ExchangeObserver): void {
    this.observer = observer
  }

  /** Moves the request out of the read buffer. */
  keepBytes(): void {
    const { start, headEnd } = this
    this.buffer = copyOf(this.buffer, start, this.incoming ? headEnd : headEnd + this.bodyLength)
    this.start = 0
    this.targetEnd -= start
    this.headEnd -= start
  }

  /** Tells the observer, in this request's own async context. */
  finish(aborted: boolean): void {
    const { observer } = this
    this.aborted = aborted
    this.observer = undefined
    if (aborted) this.incoming?.destroy()
    if (observer) this.runInAsyncScope(() => observer.onEnd(aborted))
  }

  private formatHead(head: ReplyHead, isChunked: boolean): string {
    const { connection } = this
    const { lane } = connection
    const isLastBeforeShutdown = lane.dispatcher.isClosing && this.next === undefined
    this.closes ||= isLastBeforeShutdown || closesByHeader(head.lines)
    if (this.closes) connection.takeNoMoreRequests()
    this.progress = Progress.Begun
    return lane.heads.format(head, this.closes || this.isAtLimit, isChunked)
  }
}

/** From Node's pool, which is several times quicker than memory of its own. */
function copyOf(buffer: Buffer, start: number, end: number): Buffer {
  const copy = Buffer.allocUnsafe(end - start)
  buffer.copy(copy, 0, start, end)
  return copy
}
