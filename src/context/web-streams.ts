// Node's own adapters read ahead of their reader, and some versions of them throw where nothing
// can catch it. These two read only what is asked for.
import { Readable } from 'node:stream'
import { noop } from '../http/promises.js'
import { unpooled } from './own-bytes.js'

/** A source and a reader that never have to wait must still let other work run. */
const CHUNKS_PER_TURN = 64

export type WebReader = Pick<ReadableStreamDefaultReader<unknown>, 'read' | 'cancel'>
export type WebRead = ReturnType<WebReader['read']>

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
      const { done, value } = await (begun.shift() ?? reader.read())
      // After an empty chunk, a Readable might not ask again.
      if (done || (value as Uint8Array).length !== 0) return void stream.push(done ? null : value)
    }
  }
  const stream: Readable = new Readable({
    highWaterMark: 1,
    read: () => void pull().catch((error: unknown) => stream.destroy(asError(error))),
    destroy(error, done) {
      // It does not wait: one branch of a tee is cancelled only with the other.
      reader.cancel(error ?? undefined).catch(noop)
      done(error)
    },
  })
  return stream
}

/** A stream that is destroyed with a falsy value would not count as failed. */
export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error('A stream failed', { cause: thrown })
}
