import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import type { Logger } from '../http/logger.js'
import { continueOnFirstRead } from './continue.js'
import type { Dispatcher } from './dispatcher.js'
import { callListener, createListener, type Listener } from './node-http.js'
import { serveUpgrade } from './upgrade.js'

type RequestListener = (req: IncomingMessage, res: ServerResponse) => unknown

/** The apps that are attached to one server. The earliest listens for all but requests. */
interface Apps {
  /** The latest first. */
  readonly dispatchers: Dispatcher[]
  readonly listenForUpgrades: () => void
}

const appsOn = new WeakMap<Server, Apps>()

/** An app's listeners on one server, and whether others have joined them. */
export class ServerListeners {
  /** True also if ours was wrapped or taken off, as socket.io does. */
  hasOtherForRequests = false
  private readonly serve: Listener
  /** The request listeners that the server had before. */
  private readonly fallbacks: readonly RequestListener[]
  private readonly own = new Set<unknown>()
  /** Requests served so far on connections that were handed over, which Node cannot know. */
  private readonly servedBefore = new WeakMap<Socket, number>()

  constructor(
    private readonly server: Server,
    dispatcher: Dispatcher,
    private readonly logger: Logger,
  ) {
    this.serve = createListener(dispatcher)
    this.fallbacks = server.rawListeners('request') as RequestListener[]
    server.removeAllListeners('request')
    this.add('request', (req: IncomingMessage, res: ServerResponse) => this.onRequest(req, res))
    const apps = appsOn.get(server) ?? this.listenForAll()
    apps.dispatchers.unshift(dispatcher)
    // With that listener Node stops parsing any request that asks to upgrade, so it comes late.
    dispatcher.onSocketRoute(apps.listenForUpgrades)
    server.on('newListener', (event) => (this.hasOtherForRequests ||= event === 'request'))
    server.on('removeListener', () => {
      this.hasOtherForRequests = this.hasOther('request') || server.listenerCount('request') === 0
    })
  }

  get hasFallback(): boolean {
    return this.fallbacks.length > 0
  }

  hasOther(event: string): boolean {
    return this.server.listeners(event).some((listener) => !this.own.has(listener))
  }

  /** For `maxRequestsPerSocket`, when the lane hands a connection over. */
  goOnCounting(socket: Socket, served: number): void {
    if (served > 0) this.servedBefore.set(socket, served)
  }

  private listenForAll(): Apps {
    const dispatchers: Dispatcher[] = []
    const onUpgrade = (req: IncomingMessage, socket: Duplex, head: Buffer): void =>
      serveUpgrade(dispatchers, req, socket, head)
    const listenForUpgrades = (): void => {
      if (!this.own.has(onUpgrade)) this.add('upgrade', onUpgrade)
    }
    this.add('checkContinue', (req: IncomingMessage, res: ServerResponse) =>
      this.onCheckContinue(req, res),
    )
    // HTTP/2 gives a response here, and HTTP/1 the socket.
    this.add('connect', (req: IncomingMessage, peer: Duplex | ServerResponse, head: Buffer) => {
      if (this.hasOther('connect')) return
      if (req.httpVersionMajor === 2) this.serve(req, peer as ServerResponse)
      else onUpgrade(req, peer as Duplex, head)
    })
    const apps = { dispatchers, listenForUpgrades }
    appsOn.set(this.server, apps)
    return apps
  }

  private add<Args extends unknown[]>(event: string, listener: (...args: Args) => void): void {
    this.own.add(listener)
    this.server.on(event, listener as (...args: unknown[]) => void)
  }

  private onRequest(req: IncomingMessage, res: ServerResponse): void {
    if (this.server.maxRequestsPerSocket && !this.isWithinRequestLimit(req, res)) return
    this.serve(req, res, this.hasFallback ? () => this.fallBack(req, res) : undefined)
  }

  private fallBack(req: IncomingMessage, res: ServerResponse): void {
    for (const listener of this.fallbacks) {
      // An Express app has a `bind` of its own, for the HTTP method.
      callListener(
        () => Reflect.apply(listener, this.server, [req, res]),
        { req, res },
        this.logger,
      )
    }
  }

  private onCheckContinue(req: IncomingMessage, res: ServerResponse): void {
    if (this.hasOther('checkContinue')) return
    continueOnFirstRead(req, res)
    this.server.emit('request', req, res)
  }

  /** Goes on counting where the fast lane stopped, and acts at the limit as Node does. */
  private isWithinRequestLimit(req: IncomingMessage, res: ServerResponse): boolean {
    const before = this.servedBefore.get(req.socket)
    if (before === undefined || req.httpVersion !== '1.1') return true
    const limit = this.server.maxRequestsPerSocket!
    this.servedBefore.set(req.socket, before + 1)
    Object.assign(res, { maxRequestsOnConnectionReached: before + 1 >= limit })
    if (before < limit) return true
    this.server.emit('dropRequest', req, req.socket)
    res.writeHead(503).end()
    return false
  }
}
