import type { WebSocket } from 'ws'
import { isThenable } from '../../../http/promises.js'
import { type Deliver, EarlyEvents } from './early-events.js'

const INTERNAL_ERROR = 1011

interface Supervised {
  /** Runs the route's handler. */
  handle(): unknown
  report(error: unknown): void
}

/**
 * Runs a socket's handler. It holds messages back until there is a listener, pings the client, and
 * turns what a listener throws into a closed socket, where it would otherwise end the process.
 */
export function superviseSocket(
  socket: WebSocket,
  pingInterval: number,
  supervised: Supervised,
): void {
  const fail = (error: unknown): void => {
    supervised.report(error)
    socket.close(INTERNAL_ERROR)
  }
  const call = (work: () => unknown): Promise<unknown> | undefined => {
    try {
      const result = work()
      return isThenable(result) ? Promise.resolve(result).catch(fail) : undefined
    } catch (error) {
      return void fail(error)
    }
  }
  const deliver: Deliver = (event, args) => {
    const listeners = socket.rawListeners(event)
    for (const listener of listeners) void call(() => listener.apply(socket, args))
    return listeners.length > 0
  }

  if (pingInterval > 0) keepAlive(socket, pingInterval)
  const early = new EarlyEvents(socket, deliver)
  socket.emit = (event: string | symbol, ...args: unknown[]): boolean =>
    early.hold(event, args) || deliver(event, args)
  void Promise.resolve(call(() => supervised.handle())).then(() => early.handlerEnded())
}

function keepAlive(socket: WebSocket, interval: number): void {
  let hasAnswered = true
  const timer = setInterval(() => {
    if (socket.readyState === socket.CLOSED) return clearInterval(timer)
    // A paused socket cannot hear the pong.
    if (!hasAnswered && !socket.isPaused) return socket.terminate()
    hasAnswered = false
    socket.ping()
  }, interval).unref()
  socket.on('pong', () => (hasAnswered = true))
  socket.once('close', () => clearInterval(timer))
}
