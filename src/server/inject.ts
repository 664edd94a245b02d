import { AsyncResource } from 'node:async_hooks'
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import { Duplex, Readable } from 'node:stream'
import type { Exchange, ExchangeObserver, ReplyHead, ReplySink } from '../context/exchange.js'
import { nodeHttp } from '../http/builtins.js'
import { stringifyJson } from '../http/json.js'
import type { Dispatcher } from './dispatcher.js'
import { headerText, mergeHeader } from './header-merge.js'
import { createListener } from './node-http.js'

/** A request for `app.inject`. */
export interface InjectOptions {
  /** Default GET. */
  readonly method?: string
  readonly url: string
  readonly headers?: Readonly<Record<string, string | number | readonly string[] | undefined>>
  /** Text, bytes, a stream, a `Blob`, `URLSearchParams`, `FormData`, or any other value as JSON. */
  readonly body?: unknown
}

/** The reply to `app.inject`. */
export interface InjectedReply {
  readonly status: number
  /** By lower-case name, merged as Node's client merges them. */
  readonly headers: IncomingHttpHeaders
  readonly body: Buffer
  text(): string
  json<Value = unknown>(): Value
}

interface Request {
  readonly method: string
  readonly url: string
  readonly headers: IncomingHttpHeaders
  readonly body: Buffer | Readable
}

/** By tag, since reading the `FormData` global loads all of `fetch`. */
const WEB_BODY = /^(ArrayBuffer|Blob|File|FormData|URLSearchParams)$/

export async function inject(
  dispatcher: Dispatcher,
  options: InjectOptions,
): Promise<InjectedReply> {
  const request = await toRequest(options)
  const exchange = new InjectedExchange(request)
  if (exchange.runInAsyncScope(() => dispatcher.dispatch(exchange))) return exchange.reply
  return injectThroughNode(dispatcher, request)
}

async function toRequest({
  method = 'GET',
  url,
  headers: given = {},
  body,
}: InjectOptions): Promise<Request> {
  if (typeof url !== 'string') throw new TypeError('inject() needs a url, as in { url: "/" }')
  const headers: IncomingHttpHeaders = {}
  for (const [name, value] of Object.entries(given)) {
    for (const item of [value ?? []].flat())
      mergeHeader(headers, name.toLowerCase(), String(item).trim())
  }
  headers.host ??= 'localhost'
  const { content, type } = await encodeBody(body)
  if (type) headers['content-type'] ??= type
  if (content instanceof Readable) {
    if (headers['content-length'] === undefined) headers['transfer-encoding'] = 'chunked'
  } else if (body !== undefined && headers['transfer-encoding'] === undefined) {
    headers['content-length'] ??= `${content.length}`
  }
  return { method: method.toUpperCase(), url, headers, body: content }
}

async function encodeBody(
  body: unknown,
): Promise<{ content: Buffer | Readable; type?: string | null }> {
  if (body === undefined) return { content: Buffer.alloc(0) }
  if (typeof body === 'string' || body instanceof Uint8Array) return { content: Buffer.from(body) }
  if (typeof body === 'object' && body !== null) {
    if (Symbol.asyncIterator in body) {
      return { content: Readable.from(body as AsyncIterable<unknown>, { objectMode: false }) }
    }
    if (ArrayBuffer.isView(body) || WEB_BODY.test(String((body as FormData)[Symbol.toStringTag]))) {
      const encoded = new Response(body as FormData)
      return {
        content: Buffer.from(await encoded.arrayBuffer()),
        type: encoded.headers.get('content-type'),
      }
    }
  }
  return { content: Buffer.from(stringifyJson(body)), type: 'application/json' }
}

function replyOf(
  status: number,
  headers: IncomingHttpHeaders,
  chunks: readonly Uint8Array[],
): InjectedReply {
  const body = Buffer.concat(chunks)
  return {
    status,
    headers,
    body,
    text: () => body.toString(),
    json: <Value>() => JSON.parse(body.toString()) as Value,
  }
}

class InjectedExchange extends AsyncResource implements Exchange {
  readonly method: string
  readonly url: string
  readonly headers: IncomingHttpHeaders
  readonly httpVersion = '1.1'
  readonly remoteAddress = '127.0.0.1'
  readonly socket = undefined
  readonly node = undefined
  aborted = false
  readonly reply: Promise<InjectedReply>
  private settle!: (reply: InjectedReply | Promise<never>) => void
  private observer: ExchangeObserver | undefined

  constructor(private readonly request: Request) {
    super('LARIX_REQUEST')
    this.method = request.method
    this.url = request.url
    this.headers = request.headers
    this.reply = new Promise((resolve) => (this.settle = resolve))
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

  send(head: ReplyHead, body: string | Uint8Array | undefined): number {
    const bytes = typeof body === 'string' ? Buffer.from(body) : body
    const { status, type, lines } = head
    const sink = this.stream({ status, type, lines, length: bytes?.length ?? head.length })
    if (bytes !== undefined) sink.write(bytes)
    sink.end()
    return bytes?.length ?? 0
  }

  stream({ status, type, length, lines }: ReplyHead): ReplySink {
    const headers: IncomingHttpHeaders = {}
    for (let index = 0; index < lines.length; index += 2)
      mergeHeader(headers, lines[index]!, lines[index + 1]!.trim())
    if (type !== undefined) headers['content-type'] = type
    if (length !== -1) headers['content-length'] = `${length}`
    const chunks: Uint8Array[] = []
    return {
      write: (chunk) => chunks.push(Buffer.from(chunk)) > 0,
      end: () => this.end(() => replyOf(status, headers, chunks)),
    }
  }

  abort(): void {
    this.aborted = true
    this.end(() => Promise.reject(new Error('The reply was cut off before its end')))
  }

  watch(observer: ExchangeObserver): void {
    this.observer = observer
  }

  private end(outcome: () => InjectedReply | Promise<never>): void {
    queueMicrotask(() => {
      this.observer?.onEnd(this.aborted)
      this.settle(outcome())
    })
  }
}

/** Runs real HTTP over a pair of streams, for routes that need Node's own objects. */
async function injectThroughNode(dispatcher: Dispatcher, request: Request): Promise<InjectedReply> {
  const http = nodeHttp()
  const [client, peer] = streamPair()
  http
    .createServer(createListener(dispatcher))
    .emit('connection', Object.assign(peer, { remoteAddress: '127.0.0.1' }))
  const { method, url: path, headers, body } = request
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const outgoing = http.request(
        { method, path, headers, createConnection: () => client },
        resolve,
      )
      outgoing.on('error', reject)
      if (body instanceof Readable) body.on('error', reject).pipe(outgoing)
      else outgoing.end(body)
    })
    return replyOf(response.statusCode!, response.headers, (await response.toArray()) as Buffer[])
  } finally {
    client.end()
  }
}

function streamPair(): [Duplex, Duplex] {
  const endOf = (other: () => Duplex): Duplex =>
    new Duplex({
      read() {},
      write(chunk: Buffer, _encoding, done) {
        if (chunk.length > 0) other().push(chunk)
        done()
      },
      final(done) {
        other().push(null)
        done()
      },
      destroy(error, done) {
        other().push(null)
        done(error)
      },
    })
  const first: Duplex = endOf(() => second)
  const second: Duplex = endOf(() => first)
  return [first, second]
}
