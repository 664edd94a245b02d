import type { IncomingHttpHeaders } from 'node:http'
import type { PeerCertificate } from 'node:tls'
import {
  type CookieOptions,
  type Cookies,
  formatCookie,
  parseCookies,
  verifyCookies,
} from '../http/cookies.js'
import { escapeUrl } from '../http/escape.js'
import { Finder } from '../http/finder.js'
import { headerName, type HeaderValue } from '../http/header-list.js'
import { HttpError } from '../http/http-error.js'
import { MAX_DELAY } from '../http/limits.js'
import type { Logger } from '../http/logger.js'
import { HTML_TYPE, TEXT_TYPE, XML_TYPE } from '../http/media-type.js'
import { acceptedEncodings, acceptedLanguages, acceptedTypes } from '../http/negotiation.js'
import { guarded, type MaybePromise } from '../http/promises.js'
import { type Fields, parseUrlEncoded } from '../http/url-encoded.js'
import { buildXml, type XmlOptions } from '../http/xml-writer.js'
import { createRecord, type Params } from '../router/params.js'
import { pathEnd } from '../router/path.js'
import { RequestBody } from './request/body/body.js'
import { clientAddress, clientCertificate, clientHost, clientProtocol } from './client.js'
import type { NodeObjects } from './exchange.js'
import { readable, writable } from './lease.js'
import { type FileOptions, setFile } from './reply/file.js'
import { replyLater, setAttachment, setJsonp, setNegotiated, setView } from './reply/formats.js'
import {
  appendHeader,
  clearBody,
  REPLIED,
  type Reply,
  setBody,
  setData,
  setHeader,
  setJson,
  setStatus,
} from './reply/payload.js'
import { lendToNode } from './reply/node-reply.js'
import { PendingResponse } from './reply/response.js'
import { type EventWriter, setEventStream, type SseOptions } from './reply/sse.js'
import { setStream, type StreamOptions, type StreamWriter } from './reply/stream.js'
import type { RouteInfo } from './route-info.js'
import { type Provider, ServiceSlot, type Token } from './services.js'
import type { RequestState } from './state.js'
import type { UrlParams, UrlQuery } from './target.js'

declare const routeTypes: unique symbol

/** Joined to a context's type to give its `params` and `input` the types of one route. */
export interface RouteTypes<RouteParams, Input> {
  readonly [routeTypes]: { readonly params: RouteParams; readonly input: Input }
}

type ParamsOf<C> = C extends RouteTypes<infer Own extends Params, unknown> ? Own : Params
type InputOf<C> = C extends RouteTypes<unknown, infer Own> ? Own : Readonly<Record<string, unknown>>

/**
 * One request and its reply. It leases pooled state, and computes everything on first use. Once
 * the request is over, reading throws and writing does nothing, unless `retain()` was called.
 */
export class Context<State extends object = object> {
  readonly #state: RequestState
  readonly #logger: Logger

  /** Called by the app. A subclass with a constructor passes its argument on to `super`. */
  constructor(lease: unknown) {
    const state = lease as RequestState
    this.#state = state
    this.#logger = state.target.settings.logger
    state.ctx = this
  }

  /** For a subclass: runs before the middleware. */
  onStart?(): MaybePromise<void>

  /** For a subclass: runs last, when the request is over. */
  onEnd?(): MaybePromise<void>

  /** The method, in upper case. */
  get method(): string {
    return this.#read().method
  }

  /** The path and query, not decoded. */
  get url(): string {
    return this.#read().url
  }

  /** The path, not decoded. */
  get path(): string {
    const { url } = this.#read()
    return url.slice(0, pathEnd(url))
  }

  /** `'1.1'`, `'1.0'` or `'2.0'`. */
  get httpVersion(): string {
    return this.#read().exchange.httpVersion
  }

  /** The decoded params of the path and the host. */
  get params(): ParamsOf<this> {
    const state = this.#read()
    return (state.params ??= state.layout!.read(state.url, state.slots)) as ParamsOf<this>
  }

  /** The decoded query. A repeated key gives an array. */
  get query(): Fields<string> {
    const state = this.#read()
    return (state.more().query ??= parseQuery(state))
  }

  /** The request's headers, by lower-case name. */
  get headers(): IncomingHttpHeaders {
    return this.#read().exchange.headers
  }

  /** One header, by a name in any case. Cheaper than `headers`. */
  header(name: string): string | undefined {
    return this.#read().exchange.header(name.toLowerCase())
  }

  /** The request's cookies, as they were sent. */
  get cookies(): Cookies {
    return (this.#read().more().cookies ??= parseCookies(this.header('cookie')))
  }

  /** The cookies that have a valid signature, without it. */
  get signedCookies(): Cookies {
    const state = this.#read()
    const { cookieSecrets } = state.target.settings
    return (state.more().signedCookies ??= verifyCookies(this.cookies, cookieSecrets))
  }

  /** The host and port that the client asked for, in lower case. */
  get host(): string {
    const { exchange, target } = this.#read()
    return clientHost(exchange, target.settings)
  }

  /** The protocol that the client used. */
  get protocol(): 'http' | 'https' {
    const { exchange, target } = this.#read()
    return clientProtocol(exchange, target.settings)
  }

  /** The client's address. Empty on a Unix socket, or if first read after the client has left. */
  get ip(): string {
    const state = this.#read()
    return (state.more().ip ??= clientAddress(state.exchange, state.target.settings))
  }

  /** The client's TLS certificate, if the server's `ca` vouches for it. */
  get certificate(): PeerCertificate | undefined {
    return clientCertificate(this.#read().exchange)
  }

  /** The route that matched; `undefined` for a 404 and the like. */
  get route(): RouteInfo | undefined {
    return this.#read().target.route
  }

  /** Fires when the client leaves, when the deadline passes, or at shutdown while streaming. */
  get signal(): AbortSignal {
    return this.#read().signal()
  }

  /** A place for middleware to leave values for the rest of the request. */
  get state(): State & Record<string, unknown> {
    return (this.#read().more().state ??= createRecord()) as State & Record<string, unknown>
  }

  /** The app's logger. Middleware may replace it with a child. */
  get log(): Logger {
    return this.#read().log
  }

  set log(logger: Logger) {
    this.#read().more().log = logger
  }

  /** What the route's `params`, `query`, `headers` and `body` schemas made of the request. */
  get input(): InputOf<this> {
    return (this.#read().more().input ??= {}) as InputOf<this>
  }

  /** The request's body. */
  get body(): RequestBody {
    const state = this.#read()
    return (state.more().body ??= new RequestBody(state))
  }

  /** Node's own `req` and `res`, for a route with `node: true` or `fromNode()` middleware. */
  get node(): NodeObjects {
    const state = this.#read()
    if (!state.target.needsNode) throw new TypeError('ctx.node needs the route option node: true')
    const { req, res } = state.exchange.node!
    lendToNode(state, res)
    return { req, res }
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
    const state = this.#read()
    return (state.more().response ??= new PendingResponse(state))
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
    const state = this.#write()
    if (state) setHeader(state, headerName(name), value)
    return this
  }

  /** Adds to a header of the reply. */
  appendHeader(name: string, value: HeaderValue): this {
    const state = this.#write()
    if (state) appendHeader(state, headerName(name), value)
    return this
  }

  /** Sets a cookie. */
  setCookie(name: string, value: string, options: CookieOptions = {}): this {
    const state = this.#write()
    const secrets = state?.target.settings.cookieSecrets ?? []
    state?.headers.append('set-cookie', formatCookie(name, value, options, secrets))
    return this
  }

  /** Makes the reply a download, under any file name. */
  attachment(filename?: string): this {
    const state = this.#write()
    if (state) setAttachment(state, filename)
    return this
  }

  /** Replies with JSON. */
  json<Value, Status extends number = never>(
    value: Value,
    status?: Status,
    options?: { readonly indent?: number },
  ): Reply<Value, NoInfer<Status>> {
    const state = this.#write(status)
    if (state) setJson(state, value, options?.indent)
    return REPLIED
  }

  /** Replies with a call to the function that the query key names, or without that key with JSON. */
  jsonp<Value>(value: Value, key = 'callback'): Reply<Value> {
    const state = this.#write()
    if (state) setJsonp(state, value, key)
    return REPLIED
  }

  /** Replies with plain text. */
  text(text: string, status?: number): Reply {
    const state = this.#write(status)
    if (state) setBody(state, `${text}`, TEXT_TYPE)
    return REPLIED
  }

  /** Replies with HTML, as it is. */
  html(html: string, status?: number): Reply {
    const state = this.#write(status)
    if (state) setBody(state, `${html}`, HTML_TYPE)
    return REPLIED
  }

  /** Replies with data as XML. */
  xml<Value, Status extends number = never>(
    value: Value,
    status?: Status,
    options?: XmlOptions,
  ): Reply<Value, NoInfer<Status>> {
    const state = this.#write(status)
    if (state) setData(state, value, XML_TYPE, (data) => buildXml(data, options))
    return REPLIED
  }

  /** Replies with data in the format that Accept prefers, or throws a 406. */
  render<Value, Status extends number = never>(
    value: Value,
    status?: Status,
  ): Reply<Value, NoInfer<Status>> {
    const state = this.#write(status)
    if (state) setNegotiated(state, value)
    return REPLIED
  }

  /** Replies with the HTML that the `templates` option makes. */
  view(name: string, data: object = {}): Promise<Reply> {
    const state = this.#write()
    return state ? replyLater(state, () => setView(state, name, data)) : Promise.resolve(REPLIED)
  }

  /** Redirects. What a URL cannot hold is escaped. */
  redirect(url: string, status: 301 | 302 | 303 | 307 | 308 = 302): Reply {
    const state = this.#write(status)
    if (state) clearBody(state)
    state?.headers.set('location', escapeUrl(url))
    return REPLIED
  }

  /** Replies with a file, minding ranges and conditional requests, or throws a 404. */
  file(path: string, options: FileOptions = {}): Promise<Reply> {
    const state = this.#write()
    return state ? replyLater(state, () => setFile(state, path, options)) : Promise.resolve(REPLIED)
  }

  /** Replies with what `producer` writes. It starts once the headers have been sent. */
  stream(producer: (writer: StreamWriter) => unknown, options: StreamOptions = {}): Reply {
    const state = this.#write()
    if (state) setStream(state, producer, options)
    return REPLIED
  }

  /** Replies with the server-sent events that `producer` sends. */
  sse(producer: (events: EventWriter) => unknown, options: SseOptions = {}): Reply {
    const state = this.#write()
    if (state) setEventStream(state, producer, options)
    return REPLIED
  }

  /**
   * Fires `signal` after so many milliseconds and, if no reply has been sent, answers 503.
   * A later call replaces an earlier one.
   */
  setDeadline(milliseconds: number): void {
    if (!(milliseconds >= 0)) throw new RangeError(`A deadline cannot be ${milliseconds} ms away`)
    const state = this.#read()
    const extras = state.more()
    if (extras.deadline === undefined) state.onFinish(() => clearTimeout(extras.deadline))
    clearTimeout(extras.deadline)
    if (milliseconds > MAX_DELAY || state.isEnded) return
    extras.deadline = setTimeout(() => {
      if (state.ctx !== this) return
      const message = `The request took longer than ${milliseconds} ms`
      state.target.expire(state, new HttpError(503, message, { code: 'timeout' }))
    }, milliseconds)
  }

  /** Runs `hook` once this reply has left or the client has. */
  onFinish(hook: (ctx: this) => unknown): void {
    this.#read().onFinish(hook as (ctx: Context) => unknown)
  }

  /** Keeps this context readable for good; its state then never returns to the pool. */
  retain(): this {
    this.#read().isRetained = true
    return this
  }

  /** The service that this request, its groups or the app provide. */
  get<Service>(token: Token<Service>): Service {
    const state = this.#read()
    const own = state.extras?.services?.get(token) as ServiceSlot<Service> | undefined
    return own ? own.get(this, this.#deferrer()) : state.target.services.get(token)
  }

  /** Provides a service to the rest of this request. It is destroyed when the request is over. */
  provide<Service>(token: Token<Service>, provider: Provider<NoInfer<Service>>): void {
    const slot = new ServiceSlot(token, provider)
    ;(this.#read().more().services ??= new Map()).set(token, slot)
    slot.adopt(this, this.#deferrer())
  }

  /** The path of a named route, as `app.url` builds it. */
  urlFor(name: string, params?: UrlParams, query?: UrlQuery): string {
    return this.#read().target.urlFor(name, params, query)
  }

  /** Runs the task that `path` leads to, after the reply. Throws a 503 if too many are waiting. */
  startTask(path: string, data?: unknown): void {
    const state = this.#read()
    state.onFinish(state.target.prepareTask(path, data))
  }

  #deferrer(): (work: () => unknown) => void {
    const state = this.#state
    return (work) => (state.ctx === this ? state.defer(work) : undefined)
  }

  #read(): RequestState {
    return readable(this.#state, this)
  }

  #write(status?: number): RequestState | undefined {
    const state = writable(this.#state, this, this.#logger)
    if (state !== undefined && status !== undefined) setStatus(state, status)
    return state
  }
}

function parseQuery({ url, target }: RequestState): Fields<string> {
  const start = pathEnd(url)
  const fragment = url.indexOf('#', start)
  const query = url.slice(start + 1, fragment === -1 ? url.length : fragment)
  return parseUrlEncoded(query, 'query', target.settings.limits.keys)
}
