import type { Server } from 'node:http'
import type { Socket } from 'node:net'
import { nodeHttp } from '../http/builtins.js'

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
