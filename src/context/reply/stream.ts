import { TEXT_TYPE } from '../../http/media-type.js'
import { type Aliases, type Names, warnOfOptions } from '../../options/check.js'
import { stringifyWatched } from './formats.js'
import type { Outgoing } from './outgoing.js'
import { ProducedStream } from './produced-stream.js'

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
   * for more, or has left. It never throws or rejects: a value without a JSON form fails the reply.
   */
  write(chunk: unknown): Promise<void>
}

const OPTIONS: Names<StreamOptions> = { type: true, delimiter: true }

const ALIASES: Aliases = {
  contentType: 'type',
  separator: 'delimiter',
  status: 'call ctx.status() first',
  headers: 'call ctx.setHeader() first',
}

/** Short, since a client may wait for the head before it does what the producer is waiting for. */
const HEAD_DELAY = 100

export function setStream(
  reply: Outgoing,
  producer: (writer: StreamWriter) => unknown,
  options: StreamOptions,
): void {
  warnOfOptions('ctx.stream()', options, OPTIONS, ALIASES)
  const { type = TEXT_TYPE, delimiter = '' } = options
  const write = (stream: ProducedStream, chunk: unknown): Promise<void> => {
    try {
      if (chunk instanceof Uint8Array) return stream.send(chunk, delimiter)
      const text = typeof chunk === 'string' ? chunk : stringifyWatched(reply, chunk)
      return stream.send(text + delimiter)
    } catch (error) {
      // The caller may be a timer. And with a row left out, the reply must not look whole.
      return stream.fail(error)
    }
  }
  const body = new ProducedStream(reply, (stream) =>
    producer({
      write: (chunk) => write(stream, chunk),
      get closed() {
        return stream.isClosed
      },
      whenClosed: stream.whenClosed,
    }),
  )
  reply.setBody(body, reply.headers.check('content-type', type))
  reply.setHeadDelay(HEAD_DELAY)
}
