import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import type { ReplyHead } from '../context/exchange.js'
import { nodeHttp } from '../http/builtins.js'
import { noop } from '../http/promises.js'
import type { Dispatcher } from './dispatcher.js'
import { NodeExchange } from './node-exchange.js'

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
    socket.on('drain', () => res.emit('drain'))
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

export function serveUpgrade(
  dispatcher: Dispatcher,
  req: IncomingMessage,
  socket: Duplex,
  head: Buffer,
): void {
  const { server } = socket as { server?: Server }
  const earlier = (socket as { _httpMessage?: ServerResponse | null })._httpMessage
  // Node reports an upgrade even while it still owes a reply to a request pipelined before it.
  if (earlier) return afterReply(earlier, socket, () => serveUpgrade(dispatcher, req, socket, head))

  if (req.method === 'GET' && req.headers.upgrade?.toLowerCase() === 'websocket') {
    const exchange = new UpgradeExchange(dispatcher, req, head)
    if (
      exchange.runInAsyncScope(() => dispatcher.dispatchUpgrade(exchange, () => exchange.attach()))
    )
      return
  }
  // Another listener may want it.
  if (server === undefined || server.listenerCount('upgrade') > 1) return
  serveWithoutUpgrade(server, req, socket as Socket, head)
}

/** Node has taken its listeners off the socket, so these stand in until the reply has left. */
function afterReply(reply: ServerResponse, socket: Duplex, proceed: () => void): void {
  const onDrain = (): boolean => reply.emit('drain')
  socket.on('error', noop).on('drain', onDrain)
  reply.once('close', () => {
    if (!socket.writable) return
    socket.off('error', noop).off('drain', onDrain)
    // Node has started its keep-alive timer, which would cut a slow reply.
    ;(socket as Socket).setTimeout?.(0)
    proceed()
  })
}

/** Parses the request again without its Upgrade header, so that its body and connection work. */
function serveWithoutUpgrade(
  server: Server,
  req: IncomingMessage,
  socket: Socket,
  head: Buffer,
): void {
  let text = `${req.method} ${req.url} HTTP/${req.httpVersion}\r\n`
  for (let index = 0; index < req.rawHeaders.length; index += 2) {
    const name = req.rawHeaders[index]!
    if (name.toLowerCase() !== 'upgrade') text += `${name}: ${req.rawHeaders[index + 1]}\r\n`
  }
  socket.unshift(Buffer.concat([Buffer.from(`${text}\r\n`, 'latin1'), head]))
  const { _connectionListener: parse } = nodeHttp() as unknown as {
    _connectionListener: (this: Server, socket: Socket) => void
  }
  // Node adds these again, and a client may ask to upgrade with every request.
  for (const event of ['pause', 'resume']) socket.removeAllListeners(event)
  parse.call(server, socket)
}
