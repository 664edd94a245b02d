import type { AsyncResource } from 'node:async_hooks'
import { ownCopy } from '../../context/own-bytes.js'
import { HeadFlag } from '../../router/slots.js'
import { latin1 } from '../bytes.js'
import { type ChunkDecoder, type WholeBody, wholeChunkedBody } from './chunked.js'
import type { RequestHead } from './request-head.js'
import type { BodySink } from './turn.js'

/** The body of a request that has one, if it can be had without waiting or asking for it. */
export function wholeBody(
  head: RequestHead,
  buffer: Buffer,
  start: number,
  end: number,
): WholeBody | undefined {
  if (head.has(HeadFlag.ExpectsContinue | HeadFlag.HasLongBody)) return undefined
  if (head.has(HeadFlag.IsChunked)) return wholeChunkedBody(buffer, start, end)
  const stop = start + head.bodyLength
  return stop <= end ? { text: latin1(buffer, start, stop), end: stop } : undefined
}

/** A body that did not come whole with its head. It passes each read on to a sink. */
export class ArrivingBody {
  /** The sink has enough for now. */
  isFull = false

  constructor(
    readonly sink: BodySink,
    /** The request's, in which the sink's listeners run. */
    private readonly scope: AsyncResource,
    private left: number,
    /** In place of a length. */
    private readonly decoder: ChunkDecoder | undefined,
  ) {}

  get isDone(): boolean {
    return this.decoder?.isDone ?? this.left === 0
  }

  /** What llhttp found wrong with the framing. */
  get error(): Error | undefined {
    return this.decoder?.error
  }

  /** Gives where the body's bytes end in the buffer, which it may overwrite up to there. */
  feed(buffer: Buffer, start: number, end: number): number {
    const { decoder } = this
    const stop = decoder?.decode(buffer, start, end) ?? Math.min(end, start + this.left)
    const dataEnd = decoder?.dataEnd ?? stop
    if (decoder === undefined) this.left -= stop - start
    this.scope.runInAsyncScope(() => this.deliver(buffer.subarray(start, dataEnd)))
    return stop
  }

  makeRoom(): void {
    this.isFull = false
  }

  drop(): void {
    this.decoder?.close()
    this.scope.runInAsyncScope(() => this.sink.dropBody())
  }

  private deliver(data: Buffer): void {
    const { decoder, sink } = this
    if (data.length > 0) this.isFull = !sink.pushBody(ownCopy(data))
    if (!this.isDone) return
    const trailers = decoder?.trailers ?? []
    decoder?.close()
    sink.endBody(trailers)
  }
}
