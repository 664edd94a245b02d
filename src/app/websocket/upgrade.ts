import type { WebSocket } from 'ws'
import type { Context } from '../../context/context.js'
import { sendReply } from '../../context/reply/send.js'
import type { RequestState } from '../../context/state.js'
import { HttpError } from '../../http/http-error.js'
import { ws } from '../../http/libraries.cjs'
import { andThen, type MaybePromise, noop } from '../../http/promises.js'
import type { UpgradeExchange } from '../../server/upgrade.js'
import { assertInRange } from '../check-options.js'
import type { RouteOptions } from '../options.js'
import { answerError } from '../pipeline/failure.js'
import type { Action } from '../pipeline/settle.js'
import type { Site } from '../site.js'
import { superviseSocket } from './supervise.js'

/** Gets each socket once it is open. `ctx` stays readable for good. */
export type SocketHandler<C extends Context = Context> = (socket: WebSocket, ctx: C) => unknown

/** Options of a WebSocket route. */
export interface SocketOptions<C extends Context = Context> extends Pick<
  RouteOptions<C>,
  'use' | 'name' | 'meta' | 'params' | 'query' | 'headers'
> {
  /** The pages that may connect. Default: those of the request's own host. `'*'` allows all. */
  readonly origin?:
    string | readonly string[] | ((origin: string, ctx: C) => MaybePromise<boolean>) | undefined
  /** Subprotocols, in order of preference. A client that offers only others gets a 400. */
  readonly protocols?: readonly string[] | undefined
  /** Bytes of one message; a larger one closes the socket with 1009. Default 1 MiB. */
  readonly maxPayload?: number | undefined
  /** Milliseconds between pings. A client that misses one is cut off. Default 30,000; 0 for none. */
  readonly pingInterval?: number | undefined
}

export interface SocketRoute {
  readonly options: SocketOptions
  readonly handler: SocketHandler
}

const GOING_AWAY = 1001
/** Past it, ws drops the limit on messages and a timer fires at once. */
const MAX_INT32 = 2 ** 31 - 1

export function assertSocketOptions(options: SocketOptions): void {
  const { origin = [], protocols = [] } = options
  const isList = (value: unknown): boolean =>
    Array.isArray(value) && value.every((item) => typeof item === 'string')
  assertInRange('maxPayload', options.maxPayload, 1, MAX_INT32)
  assertInRange('pingInterval', options.pingInterval, 0, MAX_INT32)
  if (!isList(protocols)) throw new TypeError('protocols must be a list of names')
  if (typeof origin !== 'function' && !isList([origin].flat())) {
    throw new TypeError('origin must be a string, a list of strings or a function')
  }
}

/** An app's open WebSockets. */
export class OpenSockets {
  private readonly sockets = new Set<WebSocket>()

  add(socket: WebSocket): void {
    this.sockets.add(socket)
    socket.once('close', () => this.sockets.delete(socket))
  }

  close(): void {
    for (const socket of this.sockets) socket.close(GOING_AWAY, 'The server is shutting down')
  }

  terminate(): void {
    for (const socket of this.sockets) socket.terminate()
  }
}

/** The end of a WebSocket route's chain. The upgrade waits until the middleware has unwound. */
export function upgradeAction(route: SocketRoute, site: Site): Action {
  const { protocols = [] } = route.options
  const accept = (state: RequestState, isAllowed: boolean): void => {
    if (isAllowed !== true) throw new HttpError(403, 'This origin may not connect')
    const offered = state.ctx
      .header('sec-websocket-protocol')
      ?.split(',')
      .map((name) => name.trim())
    const protocol = protocols.find((name) => offered?.includes(name))
    if (offered && protocols.length > 0 && protocol === undefined) {
      throw new HttpError(400, `Offer one of the subprotocols ${protocols.join(', ')}`)
    }
    if (state.isSent) return
    state.status = 101
    state.more().takeOver = () => upgrade(state, route, protocol, site)
  }
  return (state) =>
    andThen(isAllowedOrigin(route.options, state.ctx), (isAllowed) => accept(state, isAllowed))
}

function isAllowedOrigin({ origin: allowed }: SocketOptions, ctx: Context): MaybePromise<boolean> {
  const origin = ctx.header('origin')?.toLowerCase()
  // Only browsers send it, and only they carry a victim's cookies.
  if (origin === undefined) return true
  if (allowed === undefined)
    return URL.canParse(origin) && new URL(origin).host === ctx.host.replace(/:(80|443)$/, '')
  if (typeof allowed === 'function') return allowed(origin, ctx)
  return [allowed]
    .flat()
    .some((item) => item === '*' || item.toLowerCase().replace(/\/$/, '') === origin)
}

function upgrade(
  state: RequestState,
  route: SocketRoute,
  protocol: string | undefined,
  site: Site,
): void {
  const exchange = state.exchange as UpgradeExchange
  const { maxPayload = 1024 * 1024 } = route.options
  const refuse = (error: HttpError): void => {
    answerError(state, error)
    sendReply(state)
  }
  if (site.isClosing) return refuse(new HttpError(503, 'The server is shutting down'))

  const server = new (ws().WebSocketServer)({
    noServer: true,
    clientTracking: false,
    maxPayload,
    handleProtocols: () => protocol ?? false,
  })
  server.on('wsClientError', ({ message }) => {
    refuse(new HttpError(400, message, { headers: { 'sec-websocket-version': '13' } }))
  })
  server.on('headers', (lines) => lines.push(...exchange.headerLines(state)))
  server.handleUpgrade(exchange.node.req, exchange.node.req.socket, exchange.head, (socket) => {
    const ctx = state.ctx.retain()
    state.isSent = true
    // Request services live as long as the socket.
    state.hold()
    socket.once('close', () => queueMicrotask(() => state.release()))
    // A client's protocol errors close its socket; they are not the server's to report.
    socket.on('error', noop)
    site.sockets.add(socket)
    exchange.upgraded()
    superviseSocket(socket, route.options.pingInterval ?? 30_000, {
      handle: () => route.handler(socket, ctx),
      report: (error) => state.report(error, 'A WebSocket handler failed'),
    })
  })
}
