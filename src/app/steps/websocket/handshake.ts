import type { Context } from '../../../context/context.js'
import { sendReply } from '../../../context/reply/send.js'
import { HttpError } from '../../../http/http-error.js'
import { ws } from '../../../http/libraries.cjs'
import { andThen, type MaybePromise, noop } from '../../../http/promises.js'
import type { UpgradeExchange } from '../../../server/upgrade.js'
import type { SocketRoute } from '../../declare/declarations.js'
import type { SocketOptions } from '../../declare/option-types.js'
import { answerError } from '../failure.js'
import type { Action, RequestState } from '../request-state.js'
import type { OpenSockets } from './open-sockets.js'
import { superviseSocket } from './supervise.js'

/** The end of a WebSocket route's chain. The upgrade waits until the middleware has unwound. */
export function upgradeAction(route: SocketRoute, sockets: OpenSockets): Action {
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
    if (state.lifetime.isSent) return
    state.reply.switchProtocols(() => upgrade(state, route, protocol, sockets))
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
  sockets: OpenSockets,
): void {
  const exchange = state.request.exchange as UpgradeExchange
  const { maxPayload = 1024 * 1024 } = route.options
  const refuse = (error: HttpError): void => {
    void andThen(answerError(state, error), () => state.lifetime.isSent || sendReply(state.reply))
  }
  if (sockets.isClosing) return refuse(new HttpError(503, 'The server is shutting down'))

  const server = new (ws().WebSocketServer)({
    noServer: true,
    clientTracking: false,
    maxPayload,
    handleProtocols: () => protocol ?? false,
  })
  server.on('wsClientError', ({ message }) => {
    refuse(new HttpError(400, message, { headers: { 'sec-websocket-version': '13' } }))
  })
  server.on('headers', (lines) => lines.push(...exchange.headerLines(state.reply)))
  server.handleUpgrade(exchange.node.req, exchange.node.req.socket, exchange.head, (socket) => {
    state.lifetime.markSent()
    // Request services live as long as the socket.
    state.lifetime.hold()
    socket.once('close', () => queueMicrotask(() => state.lifetime.release()))
    // A client's protocol errors close its socket; they are not the server's to report.
    socket.on('error', noop)
    sockets.add(socket)
    exchange.upgraded()
    superviseSocket(socket, route.options.pingInterval ?? 30_000, {
      handle: () => route.handler(socket, state.ctx),
      report: (error) => state.lifetime.report(error, 'A WebSocket handler failed'),
    })
  })
}
