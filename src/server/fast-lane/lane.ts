import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { nodeHttp } from '../../http/builtins.js'
import type { Dispatcher } from '../dispatcher.js'
import type { Listener } from '../node-http.js'
import { Connection } from './connection.js'
import type { HandOverReason } from './hand-over.js'
import { HeadScanner } from './head-scanner.js'
import { HeadWriter } from './head-writer.js'
import { checkTimeouts, SWEEP_INTERVAL } from './timeouts.js'

/** What became of the connections of an app's servers. */
export interface LaneStats {
  /** How many began in the fast lane. */
  readonly connections: number
  /** How many of them were handed to `node:http`, by reason. */
  readonly handedOver: Readonly<Partial<Record<HandOverReason, number>>>
}

export interface LaneCounters {
  connections: number
  handedOver: Partial<Record<HandOverReason, number>>
}

/** Takes a server's connections before `node:http` does, and gives back those it cannot serve. */
export class FastLane {
  readonly scanner: HeadScanner
  readonly heads: HeadWriter
  /** Node counts only names and values against its limit, so a head within this is within that. */
  readonly maxHeadSize: number
  private readonly connections = new Set<Connection>()
  private readonly nodeListener: (this: Server, socket: Socket) => void
  /** Requests served so far on connections that were handed over, which Node cannot know. */
  private readonly servedBefore = new WeakMap<Socket, number>()
  private hasOtherListener = false
  private sweeper: NodeJS.Timeout | undefined = undefined

  constructor(
    readonly server: Server,
    isSecure: boolean,
    readonly dispatcher: Dispatcher,
    listener: Listener,
    private readonly counters: LaneCounters,
  ) {
    this.scanner = HeadScanner.of(dispatcher.scanner!)
    this.heads = new HeadWriter(server)
    this.maxHeadSize =
      ((server as { maxHeaderSize?: number }).maxHeaderSize || nodeHttp().maxHeaderSize) - 1

    const event = isSecure ? 'secureConnection' : 'connection'
    this.nodeListener = server.listeners(event)[0] as FastLane['nodeListener']
    server.removeListener(event, this.nodeListener)
    server.on(event, (socket: Socket) => this.accept(socket))
    this.watchRequestListeners((req, res) => {
      if (!server.maxRequestsPerSocket || this.isWithinRequestLimit(req, res)) listener(req, res)
    })
    this.extend('closeAllConnections', () => true)
    this.extend('closeIdleConnections', (connection) => connection.isIdle)
  }

  /** Why no request may be served here at present, if there is a reason. */
  get detour(): HandOverReason | undefined {
    if (this.hasOtherListener) return 'request-listener'
    return this.server.timeout || this.server.maxHeadersCount ? 'server-option' : undefined
  }

  forget(connection: Connection): void {
    this.connections.delete(connection)
    if (this.connections.size > 0) return
    clearInterval(this.sweeper)
    this.sweeper = undefined
  }

  handOver(socket: Socket, reason: HandOverReason, served: number): void {
    const { handedOver } = this.counters
    handedOver[reason] = (handedOver[reason] ?? 0) + 1
    if (served > 0) this.servedBefore.set(socket, served)
    this.nodeListener.call(this.server, socket)
  }

  private accept(socket: Socket): void {
    this.counters.connections++
    // Any other stream that someone emits as a connection has its own ways of reading.
    const isFresh =
      typeof socket.setNoDelay === 'function' && socket.readableLength === 0 && !socket.isPaused()
    const reason = isFresh ? this.detour : 'server-option'
    if (reason) return this.handOver(socket, reason, 0)
    this.connections.add(new Connection(this, socket))
    this.sweeper ??= setInterval(() => {
      const now = performance.now()
      for (const connection of this.connections) checkTimeouts(connection, this.server, now)
    }, SWEEP_INTERVAL).unref()
  }

  private watchRequestListeners(own: (req: IncomingMessage, res: ServerResponse) => void): void {
    const { server } = this
    server.on('request', own)
    server.on('newListener', (event) => (this.hasOtherListener ||= event === 'request'))
    server.on('removeListener', () => {
      const listeners = server.listeners('request')
      this.hasOtherListener = listeners.length !== 1 || listeners[0] !== own
    })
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

  private extend(
    name: 'closeAllConnections' | 'closeIdleConnections',
    picks: (connection: Connection) => boolean,
  ): void {
    const closeNodeConnections = this.server[name].bind(this.server)
    this.server[name] = () => {
      for (const connection of this.connections) if (picks(connection)) connection.socket.destroy()
      closeNodeConnections()
    }
  }
}
