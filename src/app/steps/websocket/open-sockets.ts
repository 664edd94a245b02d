import type { WebSocket } from 'ws'

const GOING_AWAY = 1001

/** An app's open WebSockets. */
export class OpenSockets {
  private readonly sockets = new Set<WebSocket>()
  #isClosing = false

  get isClosing(): boolean {
    return this.#isClosing
  }

  /** While closing, new sockets are refused. */
  setClosing(isClosing: boolean): void {
    this.#isClosing = isClosing
  }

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
