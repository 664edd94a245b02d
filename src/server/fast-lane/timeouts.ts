import type { Server } from 'node:http'
import type { Connection } from './connection.js'

/** What a connection is waiting for from its client. */
export const enum Wait {
  Nothing,
  Head,
  Body,
  NextRequest,
}

/** Milliseconds between checks of the time-outs. */
export const SWEEP_INTERVAL = 250
/** Node waits this much longer than it announces, so that a client's last request is not cut. */
const KEEP_ALIVE_BUFFER = 1000
const TIMEOUT_REPLY = 'HTTP/1.1 408 Request Timeout\r\nConnection: close\r\n\r\n'

/**
 * Serving a request neither reads a clock nor sets a timer. This sweep notes when it first sees a
 * connection at some stage, so a time-out is never early, and late by at most two sweeps.
 */
export function checkTimeouts(connection: Connection, server: Server, now: number): void {
  const { wait, served } = connection
  // A head and its body are one stage, since requestTimeout covers both.
  const stage =
    wait === Wait.Nothing ? -1 : 2 * served + (wait === Wait.Head ? 2 : wait === Wait.Body ? 0 : 1)
  if (stage !== connection.sweptStage) {
    connection.sweptStage = stage
    connection.sweptAt = now
  }
  const isOver = (timeout: number): boolean => timeout > 0 && now - connection.sweptAt >= timeout

  if (wait === Wait.NextRequest) {
    const { keepAliveTimeoutBuffer = KEEP_ALIVE_BUFFER } = server as {
      keepAliveTimeoutBuffer?: number
    }
    if (!server.keepAliveTimeout || !isOver(server.keepAliveTimeout + keepAliveTimeoutBuffer))
      return
    if (!server.emit('timeout', connection.socket)) connection.socket.destroy()
    connection.sweptAt = Infinity
  } else if (wait !== Wait.Nothing) {
    if (!isOver(server.requestTimeout) && !(wait === Wait.Head && isOver(server.headersTimeout)))
      return
    connection.sweptAt = Infinity
    const error = Object.assign(new Error('Request timeout'), { code: 'ERR_HTTP_REQUEST_TIMEOUT' })
    connection.fail(error, TIMEOUT_REPLY)
  }
}
