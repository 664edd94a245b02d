import { Readable } from 'node:stream'
import { HttpError } from '../../http/http-error.js'
import { noop } from '../../http/promises.js'
import { asError } from '../web-streams.js'
import { ByteQueue } from './byte-queue.js'
import type { Outgoing } from './outgoing.js'

/** A producer that is this many bytes ahead of its client is asked to wait. */
const ROOM = 16 * 1024
const READY = Promise.resolve()

/** The readable end of a producer, which starts only if the reply is really sent. */
export class ProducedStream extends Readable {
  readonly ownsItsChunks = true
  readonly whenClosed: Promise<void>
  isClosed = false
  private readonly queue = new ByteQueue()
  private isStarted = false
  private isWanted = false
  private isEnded = false
  /** The producer has returned though its client was still there. */
  private warnsOfWrites = false
  private room: Promise<void> | undefined = undefined
  private makeRoom = noop
  private announceClose = noop

  constructor(
    private readonly reply: Outgoing,
    private readonly produce: (stream: ProducedStream) => unknown,
  ) {
    // What waits is kept in the queue, where it takes less memory than in a Readable's.
    super({ highWaterMark: 1 })
    this.whenClosed = new Promise((resolve) => (this.announceClose = resolve))
  }

  /** Bytes may change once this returns. */
  send(chunk: string | Uint8Array, suffix = ''): Promise<void> {
    if (this.destroyed || this.isEnded) return this.dropWrite()
    if (chunk.length === 0 && suffix === '') return pace()
    const { backlog } = this.reply.request.settings.limits
    if (this.owed > backlog) {
      return this.fail(new RangeError(`A client is more than ${backlog} bytes behind its stream`))
    }
    this.queue.add(chunk)
    if (suffix !== '') this.queue.add(suffix)
    this.flush()
    if (this.owed < ROOM || this.destroyed) return READY
    return (this.room ??= new Promise((resolve) => (this.makeRoom = resolve)))
  }

  /** Cuts the reply off, so that it cannot look whole. */
  fail(error: unknown): Promise<void> {
    if (this.isEnded) return this.dropWrite()
    this.destroy(asError(error))
    return pace()
  }

  finish(): void {
    if (this.isEnded) return
    this.isEnded = true
    this.flush()
  }

  override _read(): void {
    this.isWanted = true
    this.flush()
    if (this.queue.size < ROOM) this.wakeProducer()
    if (!this.isStarted) void this.run()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.queue.clear()
    this.wakeProducer()
    this.markClosed()
    done(error)
  }

  private get owed(): number {
    return this.queue.size + this.readableLength
  }

  private flush(): void {
    while (this.isWanted && this.queue.size > 0) {
      this.isWanted = false
      if (this.push(this.queue.take())) this.isWanted = true
    }
    if (this.isEnded && this.queue.size === 0 && !this.destroyed) this.push(null)
  }

  private dropWrite(): Promise<void> {
    if (this.warnsOfWrites) {
      this.warnsOfWrites = false
      const message = 'A stream was written to after its producer had returned; await whenClosed'
      this.reply.lifetime.report(new Error(message), message, 'warn')
    }
    return pace()
  }

  private wakeProducer(): void {
    this.room = undefined
    this.makeRoom()
  }

  private markClosed(): void {
    this.isClosed = true
    this.announceClose()
  }

  private async run(): Promise<void> {
    const { lifetime } = this.reply
    this.isStarted = true
    lifetime.hold()
    const signal = lifetime.signal()
    if (signal.aborted) this.markClosed()
    signal.addEventListener('abort', () => this.markClosed())
    try {
      // Not inside _read, which must return before a push can flow.
      await READY
      await this.produce(this)
      // A producer that stops for its deadline has not written all of its reply.
      if (signal.reason instanceof HttpError && !this.isEnded) throw signal.reason
      this.warnsOfWrites = !this.isClosed
      this.finish()
    } catch (error) {
      this.destroy(asError(error))
    }
    this.markClosed()
    lifetime.release()
  }
}

/** A loop that only writes must not starve the event loop once its writes go nowhere. */
export function pace(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve))
}
