import type { Socket } from 'node:net'

/** Only a reset tells an HTTP/1.0 client that a body is not whole; a close would be its end. */
export function cutConnection(socket: Socket, httpVersion: string): void {
  try {
    if (httpVersion === '1.0') socket.resetAndDestroy()
  } catch {
    // Only plain TCP can be reset.
  }
  socket.destroy()
}
