/* eslint-disable prefer-rest-params -- a rest parameter would show in the public signatures */
import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import type { Http2SecureServer, Http2Server } from 'node:http2'
import type { Server as HttpsServer } from 'node:https'
import type { Duplex } from 'node:stream'
import type { Context } from '../context/context.js'
import type { RouteInfo } from '../context/callbacks.js'
import type { UrlParams, UrlQuery } from '../context/url-values.js'
import type { Logger } from '../http/logger.js'
import type { EngineName } from '../router/engine.js'
import { type FetchOptions, serveFetch } from '../server/fetch.js'
import { inject, type InjectedReply, type InjectOptions } from '../server/inject.js'
import type { ServerOptions } from '../server/listen-options.js'
import { callListener, createListener, type Listener } from '../server/node-http.js'
import { type LaneStats, Servers } from '../server/servers.js'
import { serveUpgrade } from '../server/upgrade.js'
import { Compiler } from './compile/compiler.js'
import { formatPaths, formatTable } from './compile/describe.js'
import { assertFunction, isRewriter, refuseExtra } from './declare/assertions.js'
import { type Extended, Group } from './declare/group.js'
import type { MiddlewareRef, Rewriter } from './declare/handler-types.js'
import { APP_OPTIONS } from './declare/option-names.js'
import type { AppOptions } from './declare/option-types.js'
import type { NoParams } from './declare/path-params.js'
import type { Usable } from './declare/state-types.js'
import { AppDispatcher } from './serve/app-dispatcher.js'
import { checkCloseOptions, checkListenOptions } from './serve/call-checks.js'
import { closeOnSignal, type CloseOptions, shutDown } from './serve/shutdown.js'

/** Options of `app.listen`. */
export interface ListenOptions extends ServerOptions {
  /** On SIGTERM or SIGINT, closes the app with these options and then exits. */
  readonly closeOnSignal?: boolean | CloseOptions | undefined
}

/** The root group, and the ways to serve it. */
export class App<C extends Context = Context> extends Group<C> {
  readonly #compiler: Compiler
  readonly #dispatcher: AppDispatcher
  readonly #listener: Listener
  readonly #servers: Servers
  #stopSignals: (() => void) | undefined
  #closed: Promise<void> | undefined

  /** @internal */
  static override readonly optionNames: object = APP_OPTIONS

  constructor(options: AppOptions<C> = {}) {
    super(options)
    refuseExtra('new App()', arguments, 1, 'pass middleware as { use: [...] } in its options')
    this.#compiler = new Compiler(this.declarations)
    this.#dispatcher = new AppDispatcher(this.#compiler)
    this.#listener = createListener(this.#dispatcher)
    this.#servers = new Servers(this.#dispatcher, this.log)
  }

  /** The engine in use. */
  get engine(): EngineName {
    return this.#compiler.routes.table.engine.name
  }

  /** The app's logger. */
  get log(): Logger {
    return this.#compiler.root.settings.logger
  }

  /** Whether `close` has been called. */
  get closing(): boolean {
    return this.#dispatcher.isClosing
  }

  /** For `http`, `https` and `http2` servers. In Express or Connect, unmatched requests go on. */
  get listener(): Listener {
    this.#compiler.start()
    return this.#listener
  }

  /** For the `'upgrade'` event of your own server, to serve `ws` routes. */
  readonly upgrade = (req: IncomingMessage, socket: Duplex, head: Buffer): void => {
    this.#compiler.start()
    serveUpgrade([this.#dispatcher], req, socket, head)
  }

  /** Serves a web `Request` without a socket, streaming both ways. It works detached from the app. */
  readonly fetch = async (
    input: Request | URL | string,
    options?: FetchOptions,
  ): Promise<Response> => {
    this.#compiler.start()
    return serveFetch(this.#dispatcher, input, options)
  }

  /** Adds middleware, or a rewriter such as `methodOverride()`, which runs before routing. */
  override use<const Use extends readonly (Usable<C> | Rewriter)[]>(
    ...middleware: Use | readonly (Usable<C> | Rewriter)[]
  ): Extended<C, NoParams, '', unknown, Use> & this
  override use(...middleware: (MiddlewareRef<C> | Rewriter)[]): this
  override use(...middleware: unknown[]): this {
    super.use(...middleware.filter((item): item is MiddlewareRef<C> => !isRewriter(item)))
    for (const item of middleware) if (isRewriter(item)) this.#dispatcher.addRewriter(item)
    return this
  }

  /** Passes requests that no route takes to another Node listener, without any middleware. */
  fallback(listener: (req: IncomingMessage, res: ServerResponse) => unknown): this {
    refuseExtra('fallback()', arguments, 1, 'it takes one listener, and runs no middleware')
    assertFunction(listener, 'The fallback')
    this.#dispatcher.setFallback((node) => callListener(listener, node, this.log))
    return this
  }

  /** Starts a server. With the native engine, its connections start in the fast lane. */
  listen(options: ListenOptions & { http2: true; tls: object }): Promise<Http2SecureServer>
  listen(options: ListenOptions & { http2: true }): Promise<Http2Server>
  listen(options: ListenOptions & { tls: object }): Promise<HttpsServer>
  listen(options?: ListenOptions): Promise<Server>
  async listen(options: ListenOptions = {}, ...extra: unknown[]): Promise<unknown> {
    checkListenOptions(options, extra)
    const closeOptions =
      typeof options.closeOnSignal === 'object' ? checkCloseOptions(options.closeOnSignal) : {}
    this.#compiler.start()
    if (this.#closed) {
      await this.#closed
      this.#closed = undefined
      this.#dispatcher.setClosing(false)
    }
    const server = await this.#servers.listen(options)
    if (options.closeOnSignal) {
      this.#stopSignals ??= closeOnSignal(() => this.close(closeOptions))
    }
    return server
  }

  /**
   * Serves on your own `http` or `https` server, in the fast lane and with WebSocket. The request
   * listeners that it has now get what no route takes. `close()` closes it too.
   */
  attach(server: Server | HttpsServer): this {
    refuseExtra(
      'attach()',
      arguments,
      1,
      'it takes one server; for what no route takes, see fallback()',
    )
    this.#compiler.start()
    this.#servers.attach(server)
    return this
  }

  /**
   * Stops accepting, closes idle connections, ends streams and WebSockets, waits for requests and
   * tasks, and destroys services. What is left after `timeout` is cut off.
   */
  close(options: CloseOptions = {}): Promise<void> {
    return (this.#closed ??= shutDown(
      this.#compiler,
      this.#dispatcher,
      this.#servers,
      checkCloseOptions(options),
    ).finally(() => {
      this.#servers.clear()
      this.#stopSignals?.()
      this.#stopSignals = undefined
    }))
  }

  /** Serves one request without a socket, for tests. */
  async inject(options: InjectOptions): Promise<InjectedReply> {
    this.#compiler.start()
    return inject(this.#dispatcher, options)
  }

  /** How many connections began in the fast lane, and why some were handed to `node:http`. */
  laneStats(): LaneStats {
    return this.#servers.laneStats()
  }

  /** A read-only view of the declared routes, in the order in which they were added. */
  routes(): readonly RouteInfo[] {
    return Object.freeze([...this.#compiler.routes.endpoints].map((endpoint) => endpoint.route))
  }

  /** Sorted `METHOD /path` lines for the declared routes. */
  handledPaths(): string {
    return formatPaths(this.routes())
  }

  /** The routes, with the names of their handlers and middleware, as a table for a terminal. */
  routeTable(): string {
    return formatTable(this.routes())
  }

  /** The path of a named route. Throws if a param is missing or would not route back. */
  url(name: string, params?: UrlParams, query?: UrlQuery): string {
    return this.#compiler.urlFor(name, params, query)
  }

  /** Runs the task that `path` leads to. Throws a 503 if too many are waiting. */
  startTask(path: string, data?: unknown): void {
    this.#compiler.tasks.prepare(path, data)()
  }
}
