import type { Server, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { nodeHttp } from '../http/builtins.js'
import { noop } from '../http/promises.js'
import { passDrain } from './node-objects.js'

type ConnectionListener = (this: Server, socket: Socket) => void

/** What Node keeps of a head unless `maxHeadersCount` says otherwise. */
export const DEFAULT_MAX_HEADERS = 1000

/** The function with which `node:http` and `node:https` begin to parse a connection. */
export function nodeConnectionListener(): ConnectionListener {
  return (nodeHttp() as unknown as { _connectionListener: ConnectionListener })._connectionListener
}

/** Gives Node a socket again that it has let go of, with bytes that it is to read first. */
export function parseAgain(server: Server, socket: Socket, unread: Buffer): void {
  if (unread.length > 0) socket.unshift(unread)
  // Node adds these again, and a client may ask to upgrade with every request.
  for (const event of ['pause', 'resume']) socket.removeAllListeners(event)
  nodeConnectionListener().call(server, socket)
  socket.resume()
}

/**
 * Node reports an upgrade even while it still owes replies to requests pipelined before it. It has
 * taken its listeners off the socket by then, so these stand in until those have left.
 */
export function afterEarlierReplies(socket: Socket, proceed: () => void): void {
  const { _httpMessage: reply } = socket as { _httpMessage?: ServerResponse | null }
  if (!reply) return proceed()
  const onDrain = (): void => passDrain(reply)
  socket.on('error', noop).on('drain', onDrain)
  reply.once('close', () => {
    if (!socket.writable) return
    socket.off('error', noop).off('drain', onDrain)
    // Node has started its keep-alive timer, which would cut a slow reply.
    socket.setTimeout?.(0)
    afterEarlierReplies(socket, proceed)
  })
}
