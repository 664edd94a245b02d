import { finished, type Readable } from 'node:stream'
import type { ReplySink } from '../exchange.js'
import { CHUNKS_PER_TURN } from '../web-streams.js'
import { inScopeOf } from './adopt.js'
import type { Outgoing } from './outgoing.js'

/**
 * Copies a stream to the client, as fast as the client takes it. The head waits a while for the
 * first byte, so that a stream that fails before it can still be answered as an error.
 */
export class Pump {
  private sink: ReplySink | undefined = undefined
  private headTimer: NodeJS.Timeout | undefined = undefined
  private isFull = false
  private isResting = false
  private chunks = 0

  constructor(
    private readonly reply: Outgoing,
    private readonly body: Readable,
    /** Answers in the stream's place. Without it, the head goes out at once. */
    private readonly answerInstead: ((error: Error) => void) | undefined,
  ) {}

  start(status: number): void {
    const { reply, body } = this
    const { lifetime, headDelay } = reply
    lifetime.watch()
    reply.seal(status, reply.length)
    if (reply.request.exchange.aborted) return
    lifetime.countAsStream()
    if (headDelay === 0 || this.answerInstead === undefined) this.sendHead()
    else this.headTimer = setTimeout(() => this.sendHead(), headDelay)

    // The hold keeps the request's services alive until a generator has run its last line.
    lifetime.hold()
    lifetime.onFinish(() => {
      clearTimeout(this.headTimer)
      body.destroy()
    })
    body.on('data', (chunk) => this.write(chunk))
    finished(body, { writable: false }, (failure) => {
      inScopeOf(body, () => this.end(failure ?? undefined))
      lifetime.release()
    })
    body.resume()
  }

  /** Undefined if the head cannot be sent. */
  private sendHead(): ReplySink | undefined {
    const { reply, body } = this
    const { exchange } = reply.request
    if (this.sink !== undefined || exchange.aborted) return this.sink
    clearTimeout(this.headTimer)
    try {
      return (this.sink = exchange.stream(reply, () => {
        this.isFull = false
        this.resumeIfReady()
      }))
    } catch (error) {
      reply.lifetime.report(error, 'The reply could not be written')
      exchange.abort()
      body.pause()
      return undefined
    }
  }

  private write(chunk: unknown): void {
    const { reply, body } = this
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk
    if (body.destroyed) return
    if (!(bytes instanceof Uint8Array)) {
      body.destroy(new TypeError('A streamed reply must yield strings or bytes; see ctx.stream()'))
    } else if (reply.length !== -1 && reply.size + bytes.length > reply.length) {
      body.destroy(new RangeError('A streamed reply is longer than its Content-Length'))
    } else if (bytes.length > 0) {
      reply.setSize(reply.size + bytes.length)
      this.isFull = !this.sendHead()?.write(bytes)
    }
    if (++this.chunks % CHUNKS_PER_TURN === 0) this.rest()
    if (this.isFull || this.isResting) body.pause()
  }

  private rest(): void {
    this.isResting = true
    setImmediate(() => {
      this.isResting = false
      this.resumeIfReady()
    })
  }

  private resumeIfReady(): void {
    if (!this.isFull && !this.isResting) this.body.resume()
  }

  private end(failure: Error | undefined): void {
    const { reply } = this
    const { lifetime } = reply
    const { exchange } = reply.request
    clearTimeout(this.headTimer)
    const isShort = reply.length !== -1 && reply.size < reply.length
    const error =
      failure ?? (isShort && new RangeError('A streamed reply ended before its Content-Length'))
    if (!error) return this.sendHead()?.end()
    if (lifetime.isEnded) return
    if (this.sink === undefined && !exchange.aborted && this.answerInstead) {
      return this.answerInstead(error)
    }
    const isCancelled = lifetime.isCancellation(error) && error.name === 'AbortError'
    if (!isCancelled && !exchange.aborted) lifetime.report(error, 'A streamed reply failed')
    reply.noteFailure(error)
    exchange.abort()
  }
}
