import { AsyncResource } from 'node:async_hooks'
import type { IncomingHttpHeaders } from 'node:http'
import type { Socket } from 'node:net'
import { Readable } from 'node:stream'
import type { PeerCertificate } from 'node:tls'
import type { Exchange, ExchangeObserver, ReplyHead, ReplySink } from '../../context/exchange.js'
import { HeadFlag } from '../../router/slots.js'
import { cutConnection } from '../cut.js'
import { closesByHeader } from './head-writer.js'
import type { RequestHost } from './host.js'
import { HeldOutput, lengthLine, type Writer } from './output.js'
import type { RequestHead } from './request-head.js'
import { type BodySink, Progress, type Turn } from './turn.js'

const NO_BYTES = Buffer.alloc(0)
const CONTINUE = 'HTTP/1.1 100 Continue\r\n\r\n'
const CHUNKED_LINE = 'Transfer-Encoding: chunked\r\n\r\n'

/**
 * A request in the fast lane, without Node's objects. It is an async resource, so that
 * `AsyncLocalStorage` sees each request apart.
 */
export class FastExchange extends AsyncResource implements Exchange, Turn, BodySink {
  readonly method: string
  closes: boolean
  progress = Progress.Waiting
  aborted = false
  private observer: ExchangeObserver | undefined = undefined
  /** Undefined while it waits for its turn and has written nothing. */
  private writer: Writer | undefined = undefined
  /** The body, when it did not all come with the head. */
  private incoming: Readable | undefined = undefined
  private onDrain: (() => void) | undefined = undefined
  private owesContinue: boolean

  constructor(
    private readonly host: RequestHost,
    private readonly head: RequestHead,
    /** One character for each byte. Undefined if it is still to come. */
    private readonly body: string | undefined,
    /** It is the last that `maxRequestsPerSocket` allows. */
    readonly isAtLimit: boolean,
  ) {
    super('LARIX_REQUEST')
    this.method = head.method
    this.closes = head.has(HeadFlag.Closes)
    this.owesContinue = head.has(HeadFlag.ExpectsContinue)
    if (body === undefined) this.incoming = new Readable({ read: () => host.wantBody(this) })
  }

  get url(): string {
    return this.head.url
  }

  get httpVersion(): string {
    return this.head.has(HeadFlag.IsHttp10) ? '1.0' : '1.1'
  }

  get node(): undefined {
    return undefined
  }

  get socket(): Socket {
    return this.host.socket
  }

  get remoteAddress(): string | undefined {
    return this.host.peer.address
  }

  get certificate(): PeerCertificate | undefined {
    return this.host.peer.certificate
  }

  get headers(): IncomingHttpHeaders {
    return this.head.headers
  }

  get isWatched(): boolean {
    return this.observer !== undefined
  }

  header(name: string): string | undefined {
    return this.head.header(name)
  }

  wholeBody(): Buffer | undefined {
    const { body } = this
    return body === '' ? NO_BYTES : body === undefined ? body : Buffer.from(body, 'latin1')
  }

  wholeBodyText(): string | undefined {
    return this.body
  }

  bodyStream(): Readable {
    this.askForBody()
    return this.incoming!
  }

  send(head: ReplyHead, body: string | Uint8Array | undefined): number {
    // With no body to hold back, the client waits for nothing.
    if (this.body !== undefined) this.askForBody()
    const writer = (this.writer ??= new HeldOutput())
    let length = 0
    if (typeof body === 'string') {
      length = writer.reply(this.beginHead(head, true), body)
    } else if (head.length !== -1) {
      writer.text(this.beginHead(head, true) + lengthLine(head.length))
      if (body !== undefined) writer.bytes(body, true)
      length = body?.length ?? 0
    } else {
      writer.text(this.beginHead(head, this.takesChunks) + '\r\n')
    }
    this.end(Progress.Ended)
    return length
  }

  stream(head: ReplyHead, onDrain: () => void): ReplySink {
    const { replies } = this.host
    // A producer may read the body later, when no 100 can be sent any more.
    if (head.status < 300 || this.body !== undefined) this.askForBody()
    const hasLength = head.length !== -1
    const isChunked = !hasLength && this.takesChunks
    const lastLine = hasLength ? lengthLine(head.length) : isChunked ? CHUNKED_LINE : '\r\n'
    this.onDrain = onDrain
    this.write(this.beginHead(head, hasLength || isChunked) + lastLine)
    // The end of the connection is the end of such a body, whatever its Connection header says.
    if (!hasLength && !isChunked) this.closeAfterReply()
    return {
      write: (chunk) => {
        if (isChunked) this.write(`${chunk.length.toString(16)}\r\n`)
        this.writer!.bytes(chunk, false)
        if (isChunked) this.write('\r\n')
        replies.flushSoon()
        return replies.hasRoomFor(this)
      },
      end: () => {
        if (isChunked) this.write('0\r\n\r\n')
        this.end(Progress.Ended)
      },
    }
  }

  abort(): void {
    this.end(Progress.Cut)
  }

  watch(observer: ExchangeObserver): void {
    this.observer = observer
  }

  takeTurn(): void {
    const held = this.writer as HeldOutput | undefined
    this.writer = this.host.replies.output
    if (held === undefined) return
    held.moveTo(this.writer)
    if (this.progress === Progress.Begun)
      this.host.lane.outbox.defer({ followUp: () => this.drain() })
  }

  drain(): void {
    if (this.onDrain) this.runInAsyncScope(this.onDrain)
  }

  cut(): void {
    cutConnection(this.socket, this.httpVersion)
  }

  /** Tells the observer, in this request's own async context. */
  finish(aborted: boolean): void {
    const { observer } = this
    this.aborted = aborted
    this.observer = undefined
    if (aborted) this.incoming?.destroy()
    // eslint-disable-next-line @typescript-eslint/unbound-method
    if (observer) this.runInAsyncScope(observer.onEnd, observer, aborted)
  }

  timeOut(): boolean {
    return false
  }

  pushBody(chunk: Buffer): boolean {
    return this.incoming!.destroyed || this.incoming!.push(chunk)
  }

  endBody(): void {
    this.incoming!.push(null)
  }

  dropBody(): void {
    this.incoming!.destroy()
  }

  /** Node also sends chunks to an HTTP/1.0 client that says it takes them. */
  private get takesChunks(): boolean {
    return !this.head.has(HeadFlag.IsHttp10) || /\bchunked\b/i.test(this.header('te') ?? '')
  }

  private askForBody(): void {
    if (!this.owesContinue || this.progress !== Progress.Waiting) return
    this.owesContinue = false
    this.write(CONTINUE)
  }

  private write(text: string): void {
    ;(this.writer ??= new HeldOutput()).text(text)
    this.host.replies.flushSoon()
  }

  /** Gives the head without its last line. `isFramed` says that a client can tell the body's end. */
  private beginHead(head: ReplyHead, isFramed: boolean): string {
    const { lane, replies } = this.host
    const isLastBeforeShutdown = lane.dispatcher.isClosing && replies.isLast(this)
    // A client that was never asked for its body may or may not send it.
    if (
      this.closes ||
      this.owesContinue ||
      !isFramed ||
      isLastBeforeShutdown ||
      (replies.isAskedToClose && replies.isLast(this)) ||
      closesByHeader(head.lines)
    ) {
      this.closeAfterReply()
    }
    this.progress = Progress.Begun
    return lane.heads.format(head, this.closes || this.isAtLimit)
  }

  private closeAfterReply(): void {
    this.closes = true
    this.host.takeNoMoreRequests()
  }

  private end(progress: Progress.Ended | Progress.Cut): void {
    this.progress = progress
    // As in Node, a body that nobody has begun to read is dropped.
    if (this.incoming?.readableFlowing === null) this.incoming.resume()
    this.host.replies.onTurnEnded(this)
  }
}
