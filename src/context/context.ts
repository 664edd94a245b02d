import type { IncomingHttpHeaders } from 'node:http'
import type { PeerCertificate } from 'node:tls'
import { type CookieOptions, type Cookies, formatCookie } from '../http/cookies.js'
import { escapeUrl } from '../http/escape.js'
import { Finder } from '../http/finder.js'
import { headerName, type HeaderValue } from '../http/header-list.js'
import type { Logger } from '../http/logger.js'
import { HTML_TYPE, TEXT_TYPE } from '../http/media-type.js'
import { acceptedEncodings, acceptedLanguages, acceptedTypes } from '../http/negotiation.js'
import { guarded, type MaybePromise } from '../http/promises.js'
import type { Fields } from '../http/url-encoded.js'
import type { XmlOptions } from '../http/xml-writer.js'
import { warnOnce } from '../options/warn.js'
import { createRecord } from '../router/params.js'
import type { NodeObjects } from './exchange.js'
import { Deadline } from './lifetime/deadline.js'
import { inScope, type Lifetime } from './lifetime/lifetime.js'
import { Provided } from './lifetime/provided.js'
import type { Provider, ServiceResolver, Token } from './lifetime/services.js'
import { type FileOptions, setFile } from './reply/file.js'
import {
  type JsonOptions,
  replyLater,
  setDisposition,
  setJson,
  setJsonp,
  setNegotiated,
  setView,
  setXml,
} from './reply/formats.js'
import { lendToNode } from './reply/node-reply.js'
import { type Outgoing, REPLIED } from './reply/outgoing.js'
import { PendingResponse } from './reply/pending-response.js'
import { type EventWriter, setEventStream, type SseOptions } from './reply/sse.js'
import { setStream, type StreamOptions, type StreamWriter } from './reply/stream.js'
import { RequestBody } from './request/body/body.js'
import type { Incoming } from './request/incoming.js'
import { clientHost, clientProtocol } from './request/remote.js'
import { webRequestOf } from './request/web-request.js'
import type { RouteInfoFor } from './route-info.js'
import type { InputOf, ParamsOf, Reply } from './type-marks.js'
import type { UrlParams, UrlQuery } from './url-values.js'

/** What a request was routed to: all that a Context needs from the app above it. */
export interface Target {
  /** Undefined for a 404 and the other replies that no route makes. */
  readonly route: RouteInfoFor<Context> | undefined
  readonly services: ServiceResolver
  urlFor(name: string, params?: UrlParams, query?: UrlQuery): string
  /** Checks a task and reserves its place. The result starts it. */
  prepareTask(path: string, data: unknown): () => void
}

/** What the app gives the constructor of a Context. */
export interface ContextParts {
  readonly request: Incoming
  readonly reply: Outgoing
  readonly lifetime: Lifetime
  readonly target: Target
  /** Whether the handler may read Node's own objects. */
  readonly needsNode: boolean
  /** Answers with an error now, though the chain is still running. */
  expire(error: Error): void
}

/**
 * One request and its reply. It computes everything on first use, and stays readable for good.
 * Once the reply has been sent, writing does nothing but log a warning.
 */
export class Context<State extends object = object> {
  readonly #parts: ContextParts
  #state: object | undefined
  #body: RequestBody | undefined
  #request: Request | undefined
  #response: PendingResponse | undefined
  #node: NodeObjects | undefined
  #provided: Provided | undefined
  #deadline: Deadline | undefined

  /** Called by the app. A subclass with a constructor passes its argument on to `super`. */
  constructor(parts: unknown) {
    this.#parts = parts as ContextParts
    this.#parts.lifetime.bind(this)
  }

  /** For a subclass: runs before the middleware. */
  onStart?(): MaybePromise<void>

  /** For a subclass: runs last, when the request is over. */
  onEnd?(): MaybePromise<void>

  /** The method, in upper case. */
  get method(): string {
    return this.#parts.request.method
  }

  /** The path and query, not decoded. */
  get url(): string {
    return this.#parts.request.url
  }

  /** The path, not decoded. */
  get path(): string {
    return this.#parts.request.path
  }

  /** `'1.1'`, `'1.0'` or `'2.0'`. */
  get httpVersion(): string {
    return this.#parts.request.exchange.httpVersion
  }

  /** The decoded params of the path and the host. */
  get params(): ParamsOf<this> {
    return this.#parts.request.params as ParamsOf<this>
  }

  /** The decoded query. A repeated key gives an array. */
  get query(): Fields<string> {
    try {
      return this.#parts.request.query
    } catch (error) {
      this.#throwUnlessLate(error)
      return createRecord()
    }
  }

  /** The request's headers, by lower-case name. */
  get headers(): IncomingHttpHeaders {
    return this.#parts.request.exchange.headers
  }

  /** One header, by a name in any case. Cheaper than `headers`. */
  header(name: string): string | undefined {
    return this.#parts.request.exchange.header(name.toLowerCase())
  }

  /** The request's cookies, as they were sent. */
  get cookies(): Cookies {
    return this.#parts.request.cookies
  }

  /** The cookies that have a valid signature, without it. */
  get signedCookies(): Cookies {
    return this.#parts.request.signedCookies
  }

  /** The host and port that the client asked for, in lower case. */
  get host(): string {
    const { exchange, settings } = this.#parts.request
    return clientHost(exchange, settings)
  }

  /** The protocol that the client used. */
  get protocol(): 'http' | 'https' {
    const { exchange, settings } = this.#parts.request
    return clientProtocol(exchange, settings)
  }

  /** The client's address. Empty on a Unix socket, and in `app.fetch` unless it is told. */
  get ip(): string {
    return this.#parts.request.ip
  }

  /** The client's TLS certificate, if the server's `ca` vouches for it. */
  get certificate(): PeerCertificate | undefined {
    return this.#parts.request.exchange.certificate
  }

  /** The route that matched; `undefined` for a 404 and the like. */
  get route(): RouteInfoFor<Context> | undefined {
    return this.#parts.target.route
  }

  /** Fires when the client leaves, when the deadline passes, or at shutdown while streaming. */
  get signal(): AbortSignal {
    return this.#parts.lifetime.signal()
  }

  /** A place for middleware to leave values for the rest of the request. */
  get state(): State & Record<string, unknown> {
    return (this.#state ??= createRecord()) as State & Record<string, unknown>
  }

  /** The app's logger. Middleware may replace it with a child. */
  get log(): Logger {
    return this.#parts.lifetime.log
  }

  set log(logger: Logger) {
    this.#parts.lifetime.setLog(logger)
  }

  /** What the route's `params`, `query`, `headers` and `body` schemas made of the request. */
  get input(): InputOf<this> {
    return this.#parts.request.input as InputOf<this>
  }

  /** The request's body. */
  get body(): RequestBody {
    return (this.#body ??= new RequestBody(this.#parts.request, this.#parts.lifetime))
  }

  /**
   * The request as a web `Request`, with `signal`. Its body is that of `body.stream()`: inflated,
   * within the route's limits, and not touched until it is read. Middleware may replace it.
   */
  get request(): Request {
    try {
      const { request } = this.#parts
      return (this.#request ??= webRequestOf(request, this.signal, () => this.body.stream()))
    } catch (error) {
      this.#throwUnlessLate(error)
      return new Request('about:blank')
    }
  }

  set request(request: Request) {
    this.#request = request
  }

  /** Node's own `req` and `res`, for a route with `node: true` or `fromNode()` middleware. */
  get node(): NodeObjects {
    if (this.#node) return this.#node
    const { request, reply, needsNode } = this.#parts
    if (!needsNode) throw new TypeError('ctx.node needs the route option node: true')
    const { req, res } = request.exchange.node!
    lendToNode(reply, res)
    return (this.#node = { req, res })
  }

  /** The languages that the client accepts, best first. */
  get languages(): string[] {
    return acceptedLanguages(this.header('accept-language')).filter((tag) => tag !== '*')
  }

  /** The media type that the client likes best, or `undefined` if it takes none of them. */
  accepts<Type extends string>(...types: Type[]): Type | undefined {
    return acceptedTypes(this.header('accept'), types)[0] as Type | undefined
  }

  /** As `accepts`, for languages. */
  acceptsLanguage<Tag extends string>(...tags: Tag[]): Tag | undefined {
    return acceptedLanguages(this.header('accept-language'), tags)[0] as Tag | undefined
  }

  /** As `accepts`, for content encodings. */
  acceptsEncoding<Name extends string>(...names: Name[]): Name | undefined {
    return acceptedEncodings(this.header('accept-encoding'), names)[0] as Name | undefined
  }

  /** A finder over the query, the body and the params (the later wins), or over one of them. */
  args(only?: 'query' | 'body' | 'params'): Promise<Finder> {
    return guarded(async () => {
      const names = only === undefined ? (['query', 'body', 'params'] as const) : [only]
      const values = names.map((name) => (name === 'body' ? undefined : this[name]))
      const body = names.includes('body') ? await this.body.parse() : undefined
      return Finder.over(names.map((name, index) => [name, values[index] ?? body]))
    })
  }

  /** The reply so far. */
  get response(): PendingResponse {
    return (this.#response ??= new PendingResponse(this.#parts.reply))
  }

  /** Sets the status, from 200 to 599. */
  status(status: number): this {
    this.#write(status)
    return this
  }

  /**
   * Sets a header of the reply; `Vary` is added to. Throws if the name or the value could break out
   * of its line.
   */
  setHeader(name: string, value: HeaderValue): this {
    this.#write()?.setHeader(headerName(name), value)
    return this
  }

  /** Adds to a header of the reply. */
  appendHeader(name: string, value: HeaderValue): this {
    this.#write()?.appendHeader(headerName(name), value)
    return this
  }

  /** Sets a cookie. */
  setCookie(name: string, value: string, options: CookieOptions = {}): this {
    const { cookieSecrets } = this.#parts.request.settings
    this.#write()?.headers.append('set-cookie', formatCookie(name, value, options, cookieSecrets))
    return this
  }

  /** Makes the reply a download, under any file name. */
  attachment(filename?: string): this {
    const reply = this.#write()
    if (reply) setDisposition(reply, 'attachment', filename)
    return this
  }

  /** Lets the browser show the reply, and save it under any file name. */
  inline(filename?: string): this {
    const reply = this.#write()
    if (reply) setDisposition(reply, 'inline', filename)
    return this
  }

  /** Replies with JSON. */
  json<Value, Status extends number = never>(
    value: Value,
    status?: Status,
    options?: JsonOptions,
  ): Reply<Value, NoInfer<Status>> {
    const reply = this.#write(status)
    if (reply) setJson(reply, value, options)
    return REPLIED
  }

  /** Replies with a call to the function that the query key names, or without that key with JSON. */
  jsonp<Value>(value: Value, key = 'callback'): Reply<Value> {
    const reply = this.#write()
    if (reply) setJsonp(reply, value, key)
    return REPLIED
  }

  /** Replies with plain text. */
  text(text: string, status?: number): Reply {
    if (arguments.length > 2) warnOfHeaders('ctx.text()')
    this.#write(status)?.setBody(`${text}`, TEXT_TYPE)
    return REPLIED
  }

  /** Replies with HTML, as it is. */
  html(html: string, status?: number): Reply {
    if (arguments.length > 2) warnOfHeaders('ctx.html()')
    this.#write(status)?.setBody(`${html}`, HTML_TYPE)
    return REPLIED
  }

  /** Replies with data as XML. */
  xml<Value, Status extends number = never>(
    value: Value,
    status?: Status,
    options?: XmlOptions,
  ): Reply<Value, NoInfer<Status>> {
    const reply = this.#write(status)
    if (reply) setXml(reply, value, options)
    return REPLIED
  }

  /** Replies with data in the format that Accept prefers, or throws a 406. */
  render<Value, Status extends number = never>(
    value: Value,
    status?: Status,
  ): Reply<Value, NoInfer<Status>> {
    const reply = this.#write(status)
    if (reply) setNegotiated(reply, value)
    return REPLIED
  }

  /** Replies with the HTML that the `templates` option makes. */
  view(name: string, data: object = {}): Promise<Reply> {
    const reply = this.#write()
    return reply ? replyLater(reply, () => setView(reply, name, data)) : Promise.resolve(REPLIED)
  }

  /** Redirects. What a URL cannot hold is escaped. */
  redirect(url: string, status: 301 | 302 | 303 | 307 | 308 = 302): Reply {
    const reply = this.#write(status)
    reply?.clearBody()
    reply?.headers.set('location', escapeUrl(url))
    return REPLIED
  }

  /** Replies with a file, minding ranges and conditional requests, or throws a 404. */
  file(path: string, options: FileOptions = {}): Promise<Reply> {
    const reply = this.#write()
    return reply ? replyLater(reply, () => setFile(reply, path, options)) : Promise.resolve(REPLIED)
  }

  /** Replies with what `producer` writes. It starts once the status and headers are fixed. */
  stream(producer: (writer: StreamWriter) => unknown, options: StreamOptions = {}): Reply {
    const reply = this.#write()
    if (reply) setStream(reply, producer, options)
    return REPLIED
  }

  /** Replies with the server-sent events that `producer` sends. */
  sse(producer: (events: EventWriter) => unknown, options: SseOptions = {}): Reply {
    const reply = this.#write()
    if (reply) setEventStream(reply, producer, options)
    return REPLIED
  }

  /**
   * Fires `signal` after so many milliseconds and, if no reply has been sent, answers 503.
   * A later call replaces an earlier one.
   */
  setDeadline(milliseconds: number): void {
    if (!(milliseconds >= 0)) throw new RangeError(`A deadline cannot be ${milliseconds} ms away`)
    this.#deadline ??= new Deadline(this.#parts.lifetime, (error) => this.#parts.expire(error))
    this.#deadline.set(milliseconds)
  }

  /** Runs `hook` once this reply has left or the client has. */
  onFinish(hook: (ctx: this) => unknown): void {
    this.#parts.lifetime.onFinish(inScope(hook))
  }

  /** Does nothing: a context stays readable for good without it. */
  retain(): this {
    return this
  }

  /** The service that this request, its groups or the app provide. */
  get<Service>(token: Token<Service>): Service {
    return (this.#provided ?? this.#parts.target.services).get(token)
  }

  /** Provides a service to the rest of this request. It is destroyed when the request is over. */
  provide<Service>(token: Token<Service>, provider: Provider<NoInfer<Service>>): void {
    const { lifetime, target } = this.#parts
    ;(this.#provided ??= new Provided(lifetime, target.services)).add(token, provider)
  }

  /** The path of a named route, as `app.url` builds it. */
  urlFor(name: string, params?: UrlParams, query?: UrlQuery): string {
    return this.#parts.target.urlFor(name, params, query)
  }

  /** Runs the task that `path` leads to, after the reply. Throws a 503 if too many are waiting. */
  startTask(path: string, data?: unknown): void {
    const { lifetime, target } = this.#parts
    try {
      lifetime.onFinish(target.prepareTask(path, data))
    } catch (error) {
      if (!lifetime.isSent) throw error
      lifetime.report(error, 'A task could not be started')
    }
  }

  /** Once the reply is out, a refusal can reach no client, and from a callback it ends the process. */
  #throwUnlessLate(error: unknown): void {
    const { lifetime } = this.#parts
    if (!lifetime.isSent) throw error
    lifetime.report(error, 'A request could not be refused, since its reply had been sent', 'warn')
  }

  #write(status?: number): Outgoing | undefined {
    const reply = this.#parts.reply.ifOpen()
    if (status !== undefined) reply?.setStatus(status)
    return reply
  }
}

/** Hono takes headers after the status. */
function warnOfHeaders(method: string): void {
  warnOnce(`${method} ignores what follows the status; for headers, call ctx.setHeader() first`)
}
