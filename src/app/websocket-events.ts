import type { WebSocket } from 'ws'
import { isThenable } from '../http/promises.js'

const INTERNAL_ERROR = 1011
const MAX_EARLY_MESSAGES = 1000
const MAX_EARLY_BYTES = 1024 * 1024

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
  let early: [event: string, args: unknown[]][] | undefined = []
  let earlyBytes = 0
  let isStarting = true

  const call = (work: () => unknown): Promise<unknown> | undefined => {
    const fail = (error: unknown): void => {
      supervised.report(error)
      socket.close(INTERNAL_ERROR)
    }
    try {
      const result = work()
      return isThenable(result) ? Promise.resolve(result).catch(fail) : undefined
    } catch (error) {
      return void fail(error)
    }
  }
  const deliver = (event: string | symbol, args: unknown[]): boolean => {
    const listeners = socket.rawListeners(event)
    for (const listener of listeners) void call(() => listener.apply(socket, args))
    return listeners.length > 0
  }
  const isFull = (): boolean => early!.length >= MAX_EARLY_MESSAGES || earlyBytes > MAX_EARLY_BYTES
  const stopHolding = (): void => {
    const held = early ?? []
    early = undefined
    if (socket.isPaused && held.length > 0) socket.resume()
    for (const [event, args] of held) deliver(event, args)
  }
  /** A handler that has returned without listening wants no messages, so they may not pile up. */
  const checkHeld = (): void => {
    if (early === undefined) return
    if (!isStarting && (isFull() || socket.readyState === socket.CLOSED)) stopHolding()
    else if (isFull()) socket.pause()
  }

  socket.emit = (event: string | symbol, ...args: unknown[]): boolean => {
    if (event === 'newListener' && args[0] === 'message') queueMicrotask(stopHolding)
    // The close must not overtake the messages before it.
    const isHeld = event === 'message' || (event === 'close' && early?.length !== 0)
    if (early === undefined || !isHeld) return deliver(event, args)
    early.push([event, args])
    if (event === 'message') earlyBytes += (args[0] as Buffer).byteLength
    checkHeld()
    return true
  }
  // Without a listener of its own, the event above is never emitted.
  socket.on('newListener', () => {})

  if (pingInterval > 0) keepAlive(socket, pingInterval)
  void Promise.resolve(call(() => supervised.handle())).then(() => {
    isStarting = false
    checkHeld()
  })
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
