import { AsyncResource } from 'node:async_hooks'
import type { Socket } from 'node:net'
import type { OwnBytes } from '../bytes.js'
import type { FollowUp } from './outbox.js'
import { inheritedBy } from './socket-events.js'

type Callback = (error?: Error | null) => void

/** One part of what a socket's stream writes. */
export interface StreamChunk {
  readonly chunk: string | Buffer
  readonly encoding: string
}

export interface StreamWriteTaker {
  /** False if Node should write them. */
  takeStreamWrite(chunks: readonly StreamChunk[], callback: Callback): boolean
}

const TAKER = Symbol('larix.streamWrites')

type DivertedSocket = Socket & { [TAKER]?: StreamWriteTaker }

/** Offers what is written to the socket's stream, as by a `ServerResponse`, to `taker` first. */
export function divertStreamWrites(socket: DivertedSocket, taker: StreamWriteTaker): void {
  if (socket[TAKER] !== undefined || 'encrypted' in socket) return
  socket[TAKER] = taker
  socket._write = write
  socket._writev = writeMany
}

/** A write of the stream that was taken. It ends in the async context in which it began. */
export class StreamWrite extends AsyncResource implements FollowUp {
  constructor(private readonly callback: Callback) {
    super('LARIX_WRITE')
  }

  /** The kernel has taken all of it. */
  followUp(): void {
    this.runInAsyncScope(this.callback)
  }

  /** Leaves what the kernel did not take to Node. */
  passOn(socket: Socket, rest: OwnBytes): void {
    const encoding = (typeof rest === 'string' ? 'latin1' : 'buffer') as BufferEncoding
    // Never at once: listeners must not run while the outbox is being emptied.
    const done: Callback = (error) => process.nextTick(this.callback, error)
    this.runInAsyncScope(() => inheritedBy(socket)._write.call(socket, rest, encoding, done))
  }
}

function write(
  this: DivertedSocket,
  chunk: string | Buffer,
  encoding: BufferEncoding,
  callback: Callback,
): void {
  if (this[TAKER]!.takeStreamWrite([{ chunk, encoding }], callback)) return
  inheritedBy(this)._write.call(this, chunk, encoding, callback)
}

function writeMany(
  this: DivertedSocket,
  chunks: { chunk: string | Buffer; encoding: BufferEncoding }[],
  callback: Callback,
): void {
  if (!this[TAKER]!.takeStreamWrite(chunks, callback)) {
    inheritedBy(this)._writev!.call(this, chunks, callback)
  }
}
