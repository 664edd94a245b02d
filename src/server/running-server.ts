import type { Server } from 'node:http'
import type { ServerHttp2Session } from 'node:http2'
import type { Socket } from 'node:net'
import { noop } from '../http/promises.js'
import { Roster } from './roster.js'

/** How often a closing server looks for idle connections. */
const IDLE_CHECK_INTERVAL = 50
/** How many checks a connection gets to send its first request. */
const FIRST_REQUEST_CHECKS = 5

/** The connections of a server that an app serves on, and how it closes. */
export class RunningServer {
  /** Its own, since two apps can be attached to one server. */
  private readonly place = Symbol('larix.place')
  /** With TLS, both layers: only the lower can cut a handshake, only the upper knows of replies. */
  private readonly sockets = new Roster<Socket>(this.place)
  private readonly sessions = new Roster<ServerHttp2Session>(this.place)

  constructor(
    private readonly server: Server,
    /** Settles once the server can be closed. */
    private readonly started: Promise<unknown> = Promise.resolve(),
  ) {
    track(server, 'connection', this.sockets)
    track(server, 'secureConnection', this.sockets)
    track(server, 'session', this.sessions)
  }

  /** Stops accepting, and resolves once the last connection has closed. */
  async drain(): Promise<void> {
    const { server } = this
    await this.started.catch(noop)
    // close() would cut idle connections at once, and with them any request that is on its way.
    const closeIdle = server.closeIdleConnections?.bind(server)
    server.closeIdleConnections = noop
    const closed = new Promise((resolve) => server.close(resolve))
    server.closeIdleConnections = closeIdle

    let checks = 0
    const check = (): void => {
      for (const session of this.sessions.all()) session.close()
      // Node counts a reply as done when it is buffered, and would cut off the rest of it.
      // Node 26 would also cut a connection whose first request is on its way.
      const isNew = (socket: Socket): boolean =>
        checks < FIRST_REQUEST_CHECKS && socket.bytesRead === 0
      const mustWait = this.sockets.all().some((socket) => isFlushing(socket) || isNew(socket))
      if (checks > 0 && !mustWait) closeIdle?.()
      if (checks++ < FIRST_REQUEST_CHECKS) return
      for (const socket of this.sockets.all()) if (socket.bytesRead === 0) socket.destroy()
    }
    check()
    const timer = setInterval(check, IDLE_CHECK_INTERVAL)
    await closed
    clearInterval(timer)
  }

  destroyConnections(): void {
    for (const session of this.sessions.all()) session.destroy()
    for (const socket of this.sockets.all()) socket.destroy()
    // Those that an attached server had before.
    this.server.closeAllConnections?.()
  }
}

function isFlushing(socket: Socket): boolean {
  const { _httpMessage: reply } = socket as { _httpMessage?: { writableEnded: boolean } }
  return reply?.writableEnded === true && socket.writableLength > 0
}

function track<Item extends NodeJS.EventEmitter>(
  server: Server,
  event: string,
  items: Roster<Item>,
): void {
  // One function for all, which keeps idle connections small.
  function forget(this: Item): void {
    items.delete(this)
  }
  server.on(event, (item: Item) => {
    items.add(item)
    item.on('close', forget)
  })
}
