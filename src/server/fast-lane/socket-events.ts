import type { Socket } from 'node:net'

/** Hears what a socket in the lane emits. */
export interface SocketObserver {
  fail(error: Error): void
  close(): void
  timeOut(): void
  drain(): void
  /** Someone is about to end or destroy the socket. Node would have written finished replies by now. */
  beforeEnd(): void
}

const OBSERVER = Symbol('larix.observer')

type ObservedSocket = Socket & { [OBSERVER]?: SocketObserver }

export function observe(socket: ObservedSocket, observer: SocketObserver): void {
  socket[OBSERVER] = observer
  socket.destroy = destroy
  socket.end = end
  socket.on('error', onError).on('close', onClose).on('drain', onDrain).on('timeout', onTimeout)
}

export function stopObserving(socket: ObservedSocket): void {
  socket[OBSERVER] = undefined
  socket.off('error', onError).off('close', onClose).off('drain', onDrain).off('timeout', onTimeout)
}

/** The methods that a socket would have without the lane's own. */
export function inheritedBy(socket: Socket): Socket {
  return Object.getPrototypeOf(socket) as Socket
}

// Shared by all sockets, which keeps idle connections small.

function destroy(this: ObservedSocket, ...args: unknown[]): Socket {
  this[OBSERVER]?.beforeEnd()
  return inheritedBy(this).destroy.apply(this, args as [])
}

function end(this: ObservedSocket, ...args: unknown[]): Socket {
  this[OBSERVER]?.beforeEnd()
  return inheritedBy(this).end.apply(this, args as [''])
}

function onError(this: ObservedSocket, error: Error): void {
  this[OBSERVER]?.fail(error)
}

function onClose(this: ObservedSocket): void {
  this[OBSERVER]?.close()
}

function onTimeout(this: ObservedSocket): void {
  this[OBSERVER]?.timeOut()
}

function onDrain(this: ObservedSocket): void {
  this[OBSERVER]?.drain()
}
