import type { Socket } from 'node:net'
import { Readable } from 'node:stream'

/** Takes what a socket reads. The results say whether Node should go on reading. */
export interface Receiver {
  /** The bytes are only lent, until this returns. */
  receive(buffer: Buffer, length: number): boolean
  receiveEnd(): boolean
}

interface Internals extends Record<symbol, unknown> {
  _handle?: { useUserBuffer?(buffer: Buffer): void }
  encrypted?: boolean
}

/** All connections of a thread read into this, one at a time. */
let shared: Buffer | undefined
let keys: { buffer: symbol | undefined; callback: symbol | undefined } | undefined

/**
 * Sends a socket's reads to `receiver` instead of its stream. That skips the stream's buffering and
 * events, and shows the end of input while bytes can still be put back.
 */
export function divertReads(socket: Socket, receiver: Receiver): void {
  socket.push = (chunk: Buffer | null) =>
    chunk === null ? receiver.receiveEnd() : receiver.receive(chunk, chunk.length)
  readIntoSharedBuffer(socket, receiver)
  socket.read(0)
}

/** Undoes `divertReads`. Nothing has entered the stream so far, so `unread` is its first chunk. */
export function restoreReads(socket: Socket, unread: Buffer | undefined, hasEnded: boolean): void {
  // eslint-disable-next-line @typescript-eslint/unbound-method
  socket.push = Readable.prototype.push
  const internals = socket as unknown as Internals
  if (keys?.callback && internals[keys.callback]) {
    internals[keys.callback] = (length: number, buffer: Buffer) =>
      socket.push(ownCopy(buffer, 0, length))
  }
  if (unread !== undefined) socket.push(unread)
  if (hasEnded) socket.push(null)
}

/** A copy in memory of its own, so that its `.buffer` shows nothing else. */
export function ownCopy(buffer: Buffer, start: number, end: number): Buffer {
  const copy = Buffer.allocUnsafeSlow(end - start)
  buffer.copy(copy, 0, start, end)
  return copy
}

/**
 * Does what the `onread` option does, which Node offers only for client sockets. It saves a 64 KiB
 * allocation for each read. Where Node's fields are not as expected, reads arrive through `push`.
 */
function readIntoSharedBuffer(socket: Socket, receiver: Receiver): void {
  const internals = socket as unknown as Internals
  if (internals.encrypted || typeof internals._handle?.useUserBuffer !== 'function') return
  const keyOf = (name: string): symbol | undefined =>
    Object.getOwnPropertySymbols(socket).find(({ description }) => description === name)
  const { buffer, callback } = (keys ??= { buffer: keyOf('kBuffer'), callback: keyOf('kBufferCb') })
  if (buffer === undefined || callback === undefined || internals[buffer] !== null) return

  internals[buffer] = shared ??= Buffer.allocUnsafeSlow(64 * 1024)
  internals[callback] = (length: number, bytes: Buffer) => receiver.receive(bytes, length)
  internals._handle.useUserBuffer(shared)
}
