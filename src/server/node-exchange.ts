import { AsyncResource } from 'node:async_hooks'
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http'
import type { Http2ServerResponse, ServerHttp2Stream } from 'node:http2'
import type { Socket } from 'node:net'
import type { Readable } from 'node:stream'
import type {
  Exchange,
  ExchangeObserver,
  NodeObjects,
  ReplyHead,
  ReplySink,
} from '../context/exchange.js'
import { mergeVary } from '../http/header-list.js'
import type { Dispatcher } from './dispatcher.js'
import { headerText } from './header-merge.js'

/** HTTP/2 forbids these. */
const CONNECTION_HEADERS = new Set([
  'connection',
  'keep-alive',
  'proxy-connection',
  'upgrade',
  'te',
  'http2-settings',
])

/** Pipelined replies that wait for their turn hear nothing from Node when the socket closes. */
const queuedOn = new WeakMap<Socket, Set<() => void>>()

/**
 * A request from `node:http`, `node:https` or `node:http2`. It is an async resource of its own,
 * because Node runs all requests of a connection in one, where `enterWith` would leak.
 */
export class NodeExchange extends AsyncResource implements Exchange, NodeObjects {
  readonly method: string
  readonly url: string
  readonly socket: Socket
  private readonly http2: ServerHttp2Stream | undefined

  constructor(
    private readonly dispatcher: Dispatcher,
    readonly req: IncomingMessage,
    readonly res: ServerResponse,
  ) {
    super('LARIX_REQUEST')
    // HTTP/2 lets a method through in any case, and the router takes it so.
    this.method = req.httpVersionMajor === 2 ? req.method!.toUpperCase() : (req.method ?? 'GET')
    // An HTTP/2 CONNECT has no path.
    this.url = req.url ?? ''
    this.socket = req.socket
    this.http2 =
      req.httpVersionMajor === 2 ? (res as unknown as Http2ServerResponse).stream : undefined
  }

  get node(): NodeObjects {
    return this
  }

  get httpVersion(): string {
    return this.req.httpVersion
  }

  get headers(): IncomingHttpHeaders {
    return this.req.headers
  }

  get remoteAddress(): string | undefined {
    return this.socket.remoteAddress
  }

  get aborted(): boolean {
    return (this.http2 ?? this.socket).destroyed && !this.isComplete
  }

  /** Whether the whole reply was written, and not merely given up on. */
  protected get isComplete(): boolean {
    const { res, http2, socket } = this
    if (http2) return res.writableEnded && !http2.aborted && !http2.rstCode
    return res.writableFinished && !socket.errored
  }

  header(name: string): string | undefined {
    return headerText(this.req.headers, name)
  }

  wholeBody(): undefined {
    return undefined
  }

  bodyStream(): Readable {
    return this.req
  }

  send(head: ReplyHead, body: string | Uint8Array | undefined): number {
    const length = typeof body === 'string' ? Buffer.byteLength(body) : head.length
    if (this.http2?.destroyed) return 0
    this.writeHead(head, length)
    if (typeof body === 'object' && this.res.socket === null) this.flushHead()
    if (body === undefined) this.res.end()
    // Latin-1 is a plain copy, where UTF-8 is a pass over every character.
    else this.res.end(body, body.length === length ? 'latin1' : 'utf8')
    return body === undefined ? 0 : length
  }

  stream(head: ReplyHead, onDrain: () => void): ReplySink {
    const { res } = this
    this.writeHead(head, head.length)
    if (!this.http2) this.flushHead()
    res.on('drain', onDrain)
    return { write: (chunk) => res.write(chunk), end: () => void res.end() }
  }

  abort(): void {
    const { http2, res } = this
    // A plain close would end an HTTP/2 stream, or an HTTP/1.0 body, as if it were whole.
    if (http2) return void http2.destroy(new Error('The reply was cut off'))
    try {
      if (this.httpVersion === '1.0') res.socket?.resetAndDestroy()
    } catch {
      // Only plain TCP can be reset.
    }
    res.destroy()
  }

  watch(observer: ExchangeObserver): void {
    const { res, socket } = this
    let isOver = false
    const end = (): void => {
      if (isOver) return
      isOver = true
      queuedOn.get(socket)?.delete(end)
      this.runInAsyncScope(() => observer.onEnd(!this.isComplete))
    }
    if (this.http2) this.http2.on('close', end)
    else if (res.closed) queueMicrotask(end)
    else res.on('close', end)
    if (res.socket === null && !res.writableFinished) whenClosed(socket).add(end)
  }

  private writeHead({ status, type, lines }: ReplyHead, length: number): void {
    const { res } = this
    if (this.dispatcher.isClosing && this.isLastOnConnection()) res.shouldKeepAlive = false
    // A list is the fastest form, but it replaces what Node middleware has set, or is hidden from it.
    if (
      this.http2 ||
      Object.hasOwn(res, 'writeHead') ||
      (lines.length > 0 && res.getHeaderNames().length > 0)
    ) {
      this.mergeHeaders(lines)
      if (type !== undefined) res.setHeader('content-type', type)
      if (length !== -1) res.setHeader('content-length', length)
      res.writeHead(status)
      return
    }
    if (lines.length === 0 && type !== undefined && length !== -1) {
      res.writeHead(status, ['content-type', type, 'content-length', `${length}`])
      return
    }
    const headers = lines.slice()
    if (type !== undefined) headers.push('content-type', type)
    if (length !== -1) headers.push('content-length', `${length}`)
    res.writeHead(status, headers)
  }

  /**
   * Unlike flushHeaders(), this writes the head as Latin-1. And with bytes, Node would put the head
   * of a pipelined reply in front of its 100 Continue.
   */
  private flushHead(): void {
    this.res.write('', 'latin1')
  }

  protected mergeHeaders(lines: readonly string[]): void {
    const { res } = this
    const merged = new Map<string, string[]>()
    for (let index = 0; index < lines.length; index += 2) {
      const name = lines[index]!
      if (this.http2 && CONNECTION_HEADERS.has(name)) continue
      const addsUp = name === 'set-cookie' || name === 'vary'
      const earlier = merged.get(name) ?? [(addsUp && res.getHeader(name)) || []].flat().map(String)
      merged.set(name, [...earlier, lines[index + 1]!])
    }
    for (const [name, values] of merged) {
      if (name === 'vary') res.setHeader(name, mergeVary(values))
      else if (name === 'set-cookie') res.setHeader(name, values)
      // node:http2 throws at a list for a header that it takes to have one value.
      else res.setHeader(name, this.http2 || values.length === 1 ? values.join(', ') : values)
    }
  }

  /** Closing after any earlier reply would lose those to the requests pipelined behind it. */
  private isLastOnConnection(): boolean {
    const { parser } = this.socket as { parser?: { incoming?: unknown } }
    return !this.http2 && (parser?.incoming ?? this.req) === this.req
  }
}

function whenClosed(socket: Socket): Set<() => void> {
  let waiting = queuedOn.get(socket)
  if (waiting === undefined) {
    const created = (waiting = new Set())
    queuedOn.set(socket, created)
    socket.once('close', () => created.forEach((end) => end()))
  }
  return waiting
}
