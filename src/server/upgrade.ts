import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import type { ReplyHead } from '../context/exchange.js'
import { nodeHttp } from '../http/builtins.js'
import { noop } from '../http/promises.js'
import { serveDeclined } from './declined-upgrade.js'
import type { Dispatcher } from './dispatcher.js'
import { NodeExchange } from './node-exchange.js'
import { passDrain } from './node-objects.js'

/** A request to upgrade. Node has let go of its socket, so a refusal needs a response of our own. */
export class UpgradeExchange extends NodeExchange {
  private isUpgraded = false

  constructor(
    dispatcher: Dispatcher,
    req: IncomingMessage,
    /** The bytes that followed the request's head. */
    readonly head: Buffer,
  ) {
    super(dispatcher, req, new (nodeHttp().ServerResponse)(req))
  }

  protected override get isComplete(): boolean {
    return this.isUpgraded || super.isComplete
  }

  attach(): void {
    const { res, socket } = this
    socket.on('error', noop)
    socket.on('drain', () => passDrain(res))
    res.shouldKeepAlive = false
    res.assignSocket(socket)
    res.on('finish', () => socket.destroySoon())
  }

  /** The headers that middleware has set, as lines of the handshake. */
  headerLines({ lines }: ReplyHead): string[] {
    this.mergeHeaders(lines)
    return Object.entries(this.res.getHeaders()).flatMap(([name, value]) =>
      [value].flat().map((item) => `${name}: ${item}`),
    )
  }

  /** The handshake was the reply, and ends the exchange. */
  upgraded(): void {
    this.isUpgraded = true
    this.res.detachSocket(this.socket)
    this.res.emit('close')
  }
}

/** Offers the request to each app in turn. */
export function serveUpgrade(
  dispatchers: readonly Dispatcher[],
  req: IncomingMessage,
  socket: Duplex,
  head: Buffer,
): void {
  const { server } = req.socket as { server?: Server }
  const earlier = (req.socket as { _httpMessage?: ServerResponse | null })._httpMessage
  // Node reports an upgrade even while it still owes a reply to a request pipelined before it.
  if (earlier) {
    return afterReply(earlier, req.socket, () => serveUpgrade(dispatchers, req, socket, head))
  }
  if (req.method === 'CONNECT') return serveConnect(dispatchers[0]!, req, head)

  const offer = req.headers.upgrade
  const isHandshake = asksForWebSocket(req.method, offer) && socket === req.socket
  if (isHandshake && dispatchers.some((dispatcher) => serveSocket(dispatcher, req, head))) return
  // Another listener may want it.
  if (server === undefined || (server.listenerCount('upgrade') > 1 && !offersOnlyH2c(offer))) return
  serveDeclined(server, req, socket, head)
}

export function asksForWebSocket(method: string | undefined, offer: string | undefined): boolean {
  return method === 'GET' && offer?.toLowerCase() === 'websocket'
}

/** Java and curl offer it with plain requests. No listener takes it, since `node:http2` cannot. */
export function offersOnlyH2c(offer: string | undefined): boolean {
  return offer?.toLowerCase() === 'h2c'
}

function serveSocket(dispatcher: Dispatcher, req: IncomingMessage, head: Buffer): boolean {
  const exchange = new UpgradeExchange(dispatcher, req, head)
  return exchange.runInAsyncScope(() =>
    dispatcher.dispatchUpgrade(exchange, () => exchange.attach()),
  )
}

function serveConnect(dispatcher: Dispatcher, req: IncomingMessage, head: Buffer): void {
  const exchange = new UpgradeExchange(dispatcher, req, head)
  exchange.attach()
  // The body of a reply that accepts lasts as long as the connection.
  exchange.res.useChunkedEncodingByDefault = false
  // For a route that reads the tunnel from Node's socket.
  if (head.length > 0) req.socket.unshift(head)
  exchange.runInAsyncScope(() => dispatcher.dispatch(exchange))
}

/** Node has taken its listeners off the socket, so these stand in until the reply has left. */
function afterReply(reply: ServerResponse, socket: Socket, proceed: () => void): void {
  const onDrain = (): void => passDrain(reply)
  socket.on('error', noop).on('drain', onDrain)
  reply.once('close', () => {
    if (!socket.writable) return
    socket.off('error', noop).off('drain', onDrain)
    // Node has started its keep-alive timer, which would cut a slow reply.
    socket.setTimeout?.(0)
    proceed()
  })
}
