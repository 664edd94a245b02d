// Node's own adapters read ahead of their reader, and some versions of them throw where nothing
// can catch it. These two read only what is asked for.
import { Readable } from 'node:stream'
import { guarded, noop } from '../http/promises.js'
import { unpooled } from './own-bytes.js'

/** A source and a reader that never have to wait must still let other work run. */
export const CHUNKS_PER_TURN = 64

/** Milliseconds for which cancelling waits for a read that is under way. */
const CANCEL_DELAY = 100

export type WebRead = ReturnType<ReadableStreamDefaultReader<unknown>['read']>

/** Reads a web stream, which it locks. */
export class WebReader {
  readonly #stream: ReadableStream<unknown>
  readonly #reader: ReadableStreamDefaultReader<unknown>
  #lastRead: WebRead | undefined = undefined
  #isCancelled = false

  constructor(stream: ReadableStream<unknown>) {
    this.#stream = stream
    this.#reader = stream.getReader()
  }

  read(): WebRead {
    return (this.#lastRead = this.#reader.read())
  }

  /**
   * When the body of a Request or Response was made from an iterable, and is cancelled before a
   * read finds its end, Node closes it from a microtask, which throws. So that is defused; and for
   * a body further up a pipe, which is out of reach, the read gets a moment to finish.
   */
  cancel(reason?: unknown): void {
    if (this.#isCancelled) return
    this.#isCancelled = true
    const cancel = (): void => {
      clearTimeout(timer)
      ignoreLateClose(this.#stream)
      void guarded(() => this.#reader.cancel(reason))
    }
    const timer = setTimeout(cancel, CANCEL_DELAY)
    void Promise.resolve(this.#lastRead).then(cancel, cancel)
  }
}

/** No public member leads from a stream to its controller. */
function ignoreLateClose(stream: object): void {
  const key = Object.getOwnPropertySymbols(stream).find((key) => key.description === 'kState')
  const state = key && (Reflect.get(stream, key) as { controller?: object } | undefined)
  if (state?.controller) Reflect.set(state.controller, 'close', noop)
}

/** Calls `open` at the first read. Cancelling destroys what it gave. */
export function toWebStream(open: () => Readable, onCancel = noop): ReadableStream<Uint8Array> {
  let source: Readable | undefined
  let chunks: AsyncIterator<Buffer, undefined> | undefined
  let isCancelled = false
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        chunks ??= (source = open())[Symbol.asyncIterator]()
        const { done, value } = await chunks.next()
        if (isCancelled) return
        if (done) controller.close()
        else controller.enqueue(new Uint8Array(unpooled(value).buffer))
      },
      cancel() {
        isCancelled = true
        source?.destroy()
        onCancel()
      },
    },
    { highWaterMark: 0 },
  )
}

/** `begun` holds the reads that were made already. Destroying the result cancels the stream. */
export function fromWebReader(reader: WebReader, begun: WebRead[] = []): Readable {
  let count = 0
  const pull = async (): Promise<void> => {
    for (;;) {
      if (++count % CHUNKS_PER_TURN === 0) await new Promise(setImmediate)
      if (stream.destroyed) return
      const { done, value } = await (begun.shift() ?? reader.read())
      if (stream.destroyed) return
      // After an empty chunk, a Readable might not ask again.
      if (done || (value as Uint8Array).length !== 0) return void stream.push(done ? null : value)
    }
  }
  const stream: Readable = new Readable({
    highWaterMark: 1,
    read: () => void pull().catch((error: unknown) => stream.destroy(asError(error))),
    destroy(error, done) {
      reader.cancel(error ?? undefined)
      done(error)
    },
  })
  return stream
}

/** A stream that is destroyed with a falsy value would not count as failed. */
export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error('A stream failed', { cause: thrown })
}
