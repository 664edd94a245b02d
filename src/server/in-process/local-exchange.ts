import { AsyncResource } from 'node:async_hooks'
import type { IncomingHttpHeaders } from 'node:http'
import { Readable } from 'node:stream'
import type { Exchange, ExchangeObserver, ReplyHead, ReplySink } from '../../context/exchange.js'
import { ownCopy } from '../../context/own-bytes.js'
import { noop } from '../../http/promises.js'
import type { Dispatcher } from '../dispatcher.js'
import { headerText, mergeHeader } from '../header-merge.js'
import { cutOff, type LocalReply, type LocalRequest } from './messages.js'
import { serveThroughNode } from './through-node.js'

/** Serves a request without a socket. It resolves at the reply's head. */
export function serveLocally(dispatcher: Dispatcher, request: LocalRequest): Promise<LocalReply> {
  // A body that fails is its reader's concern, and may have no reader.
  if (request.body instanceof Readable) request.body.on('error', noop)
  const exchange = new LocalExchange(request)
  if (exchange.runInAsyncScope(() => dispatcher.dispatch(exchange))) return exchange.awaitReply()
  return serveThroughNode(dispatcher, request)
}

class LocalExchange extends AsyncResource implements Exchange {
  readonly method: string
  readonly url: string
  readonly headers: IncomingHttpHeaders
  readonly remoteAddress: string | undefined
  readonly isEncrypted: boolean
  readonly httpVersion = '1.1'
  readonly certificate = undefined
  readonly socket = undefined
  readonly node = undefined
  aborted = false
  private readonly reply: Promise<LocalReply>
  private resolve!: (reply: LocalReply) => void
  private reject!: (error: unknown) => void
  private observer: ExchangeObserver | undefined
  private output: Readable | undefined
  private status = 0
  private isEnded = false

  constructor(private readonly request: LocalRequest) {
    super('LARIX_REQUEST')
    this.method = request.method
    this.url = request.url
    this.headers = request.headers
    this.remoteAddress = request.remoteAddress
    this.isEncrypted = request.isEncrypted
    this.reply = new Promise((resolve, reject) => {
      this.resolve = resolve
      this.reject = reject
    })
  }

  /** From now on the request's signal counts. */
  awaitReply(): Promise<LocalReply> {
    const { signal } = this.request
    if (signal?.aborted) this.leave()
    else if (!this.isEnded) signal?.addEventListener('abort', this.leave)
    return this.reply
  }

  header(name: string): string | undefined {
    return headerText(this.headers, name)
  }

  wholeBody(): Buffer | undefined {
    return this.request.body instanceof Readable ? undefined : this.request.body
  }

  bodyStream(): Readable {
    return this.request.body as Readable
  }

  send(head: ReplyHead, content: string | Uint8Array | undefined): number {
    const body = Buffer.from(content ?? '')
    const status = (this.status = head.status)
    const headers = headersOf(head, content === undefined ? head.length : body.length)
    this.end(false, () => this.resolve({ status, headers, body }))
    return body.length
  }

  stream(head: ReplyHead, onDrain: () => void): ReplySink {
    let isFull = false
    this.status = head.status
    const body = (this.output = new Readable({
      read() {
        // Not inside _read, where the next write would find the buffer still full.
        if (isFull) queueMicrotask(onDrain)
        isFull = false
      },
      destroy: (error, done) => {
        this.end(true, noop)
        done(error)
      },
    }).on('error', noop))
    this.resolve({ status: head.status, headers: headersOf(head, head.length), body })
    return {
      write: (chunk) => {
        if (body.push(ownCopy(chunk))) return true
        isFull = true
        return false
      },
      end: () => this.end(false, () => body.push(null)),
    }
  }

  abort(): void {
    this.fail(cutOff())
  }

  watch(observer: ExchangeObserver): void {
    this.observer = observer
  }

  private readonly leave = (): void => this.fail(this.request.signal!.reason)

  private fail(reason: unknown): void {
    this.end(true, () => {
      if (this.output) this.output.destroy(reason as Error)
      else this.reject(reason)
    })
  }

  /** The app hears of the end before the client does. */
  private end(aborted: boolean, tellClient: () => void): void {
    if (this.isEnded) return
    this.isEnded = true
    this.aborted = aborted
    this.request.signal?.removeEventListener('abort', this.leave)
    queueMicrotask(() => {
      this.runInAsyncScope(() => this.observer?.onEnd(aborted))
      this.dropBody()
      tellClient()
    })
  }

  /** A body may be endless, so it is closed and not drained. One that is being read goes on. */
  private dropBody(): void {
    const { body } = this.request
    if (!(body instanceof Readable)) return
    const isBeingRead = body.listenerCount('data') + body.listenerCount('readable') > 0
    if (this.aborted || this.status >= 400 || !isBeingRead) body.destroy()
  }
}

function headersOf({ type, lines }: ReplyHead, length: number): IncomingHttpHeaders {
  const headers: IncomingHttpHeaders = {}
  for (let index = 0; index < lines.length; index += 2) {
    mergeHeader(headers, lines[index]!, lines[index + 1]!.trim())
  }
  if (type !== undefined) headers['content-type'] = type
  if (length !== -1) headers['content-length'] = `${length}`
  return headers
}
