import { Readable } from 'node:stream'
import { HttpError } from '../../http/http-error.js'
import { stringifyJson } from '../../http/json.js'
import { TEXT_TYPE } from '../../http/media-type.js'
import { noop } from '../../http/promises.js'
import type { Outgoing } from './outgoing.js'

/** Options of `ctx.stream`. */
export interface StreamOptions {
  /** Default: plain text. */
  readonly type?: string
  /** Follows each write, as `'\n'` does in NDJSON. */
  readonly delimiter?: string
}

/** Tells a producer when to stop. */
export interface StreamLifetime {
  /** Whether the client has left, the deadline has passed or the app is closing. */
  readonly closed: boolean
  /** Resolves when `closed` becomes true. */
  readonly whenClosed: Promise<void>
}

/** Writes a streamed reply. The reply ends when the producer returns. */
export interface StreamWriter extends StreamLifetime {
  /**
   * Sends text or bytes, or any other value as JSON, at once. Resolves when the client is ready
   * for more, or has left; it never rejects.
   */
  write(chunk: unknown): Promise<void>
}

const READY = Promise.resolve()

/** The readable end of a producer, which starts only if the reply is really sent. */
export class ProducedStream extends Readable {
  readonly whenClosed: Promise<void>
  isClosed = false
  private isStarted = false
  private isEnded = false
  private room: Promise<void> | undefined = undefined
  private makeRoom = noop
  private announceClose = noop
  private readonly maxBacklog: number

  constructor(
    private readonly reply: Outgoing,
    private readonly produce: (stream: ProducedStream) => unknown,
  ) {
    super()
    this.maxBacklog = reply.request.settings.limits.backlog
    this.whenClosed = new Promise((resolve) => (this.announceClose = resolve))
  }

  send(chunk: string | Uint8Array): Promise<void> {
    if (this.destroyed || this.isEnded || chunk.length === 0) return this.pace()
    if (this.readableLength > this.maxBacklog) {
      this.destroy(
        new RangeError(`A client is more than ${this.maxBacklog} bytes behind its stream`),
      )
    } else if (!this.push(chunk)) {
      this.room ??= new Promise((resolve) => (this.makeRoom = resolve))
    }
    return this.room ?? READY
  }

  finish(): void {
    if (!this.isEnded && !this.destroyed) this.push(null)
    this.isEnded = true
  }

  override _read(): void {
    this.room = undefined
    this.makeRoom()
    if (!this.isStarted) void this.run()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.room = undefined
    this.makeRoom()
    this.markClosed()
    done(error)
  }

  /** A loop that only writes must not starve the event loop once its writes go nowhere. */
  private pace(): Promise<void> {
    return new Promise((resolve) => setImmediate(resolve))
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
      this.finish()
    } catch (error) {
      this.destroy(error instanceof Error ? error : new Error(String(error)))
    }
    this.markClosed()
    lifetime.release()
  }
}

export function setStream(
  reply: Outgoing,
  producer: (writer: StreamWriter) => unknown,
  { type = TEXT_TYPE, delimiter = '' }: StreamOptions,
): void {
  const encode = (chunk: unknown): string | Uint8Array => {
    if (!(chunk instanceof Uint8Array)) {
      return (typeof chunk === 'string' ? chunk : stringifyJson(chunk)) + delimiter
    }
    return delimiter === '' ? chunk : Buffer.concat([chunk, Buffer.from(delimiter)])
  }
  const body = new ProducedStream(reply, (stream) =>
    producer({
      write: (chunk) => stream.send(encode(chunk)),
      get closed() {
        return stream.isClosed
      },
      whenClosed: stream.whenClosed,
    }),
  )
  reply.setBody(body, reply.headers.check('content-type', type))
}
