import { Readable } from 'node:stream'
import { HeaderList, type HeaderValue } from '../../http/header-list.js'
import type { ReplyHead } from '../exchange.js'
import type { Lifetime } from '../lifetime/lifetime.js'
import { isLent, isWhole } from '../own-bytes.js'
import type { Incoming } from '../request/incoming.js'
import type { Reply } from '../type-marks.js'
import { adoptStream } from './adopt.js'
import { watchJson } from './json-watch.js'

/** A reply's body as it will be sent. */
export type Payload = string | Uint8Array | Readable

/** Writes data as a body. */
export type Format = (data: unknown) => string | Uint8Array

export const REPLIED = Object.freeze({}) as Reply

/** Milliseconds for which a stream's head waits for its first byte, unless it says otherwise. */
const HEAD_DELAY = 1000

/** Headers that describe one body, and so go when it is replaced. */
const BODY_HEADERS = [
  'content-encoding',
  'content-disposition',
  'content-range',
  'etag',
  'last-modified',
]

/** What will be sent. Header names are given in lower case. */
export class Outgoing implements ReplyHead {
  readonly request: Incoming
  readonly lifetime: Lifetime
  /** All but Content-Type and the framing, which go through `setHeader`. */
  readonly headers = new HeaderList()
  #status = 0
  /** The type that was set as a header, which wins over that of the body. */
  #type: string | undefined = undefined
  #bodyType: string | undefined = undefined
  #mediaType: string | undefined = undefined
  #isTypeForDataOnly = false
  #length = -1
  #size = 0
  #body: Payload | undefined = undefined
  /** The body is bytes that the program may refill once its synchronous run is over. */
  #isBorrowed = false
  #isSentLater = false
  #headDelay = HEAD_DELAY
  #value: unknown = undefined
  #error: unknown = undefined
  #holdsData = false
  #heldFormat: Format | undefined = undefined
  #pending: Promise<unknown> | undefined = undefined
  #takeOver: (() => void) | undefined = undefined
  #isNodeReply = false

  constructor(request: Incoming, lifetime: Lifetime) {
    this.request = request
    this.lifetime = lifetime
  }

  get status(): number {
    return this.lifetime.endStatus || this.#status || (this.#body === undefined ? 204 : 200)
  }

  /** The status that was set, or 0. */
  get chosenStatus(): number {
    return this.#status
  }

  get type(): string | undefined {
    return this.#type ?? this.#bodyType
  }

  /** The type that `produces` or `version` chose. */
  get mediaType(): string | undefined {
    return this.#mediaType
  }

  /** The same, if it also holds for text, bytes and streams. */
  get rawMediaType(): string | undefined {
    return this.#isTypeForDataOnly ? undefined : this.#mediaType
  }

  /** Whether ranges and conditions apply. They are not about an error page or a result. */
  get isResource(): boolean {
    const { method } = this.request
    return (method === 'GET' || method === 'HEAD') && (this.#status === 0 || this.#status === 200)
  }

  /** Milliseconds for which the head of a streamed body may wait for its first byte. */
  get headDelay(): number {
    return isEventStream(this.type) ? 0 : this.#headDelay
  }

  /** The Content-Length that was set, or -1. */
  get length(): number {
    return this.#length
  }

  get lines(): readonly string[] {
    return this.headers.lines
  }

  get body(): Payload | undefined {
    return this.#body
  }

  /** The data that the body was made from. */
  get value(): unknown {
    return this.#value
  }

  /** What was thrown, if this is the reply to an error. */
  get error(): unknown {
    return this.#error
  }

  /** Bytes of body that were sent. */
  get size(): number {
    return this.#size
  }

  /** Work that is still making the reply, such as a file's. */
  get pending(): Promise<unknown> | undefined {
    return this.#pending
  }

  /** Takes over the connection in place of a reply. */
  get takeOver(): (() => void) | undefined {
    return this.#takeOver
  }

  /** Node code has written the reply itself. */
  get isNodeReply(): boolean {
    return this.#isNodeReply
  }

  /** Whether data waits for `releaseData`. */
  get hasHeldData(): boolean {
    return this.#heldFormat !== undefined
  }

  /** Itself while it can change. After that, the program's attempt is logged. */
  ifOpen(): this | undefined {
    const { lifetime } = this
    if (!lifetime.isSent) return this
    // Middleware cannot know when its client leaves or Node code replies, so that is no mistake.
    if (lifetime.isOver || !(lifetime.isAborted || this.#isNodeReply)) {
      const message = 'A reply was changed after it had been sent; is an await missing?'
      lifetime.report(new Error(message), message, 'warn')
    }
    return undefined
  }

  setStatus(status: number): void {
    if (!Number.isInteger(status) || status < 200 || status > 599) {
      throw new RangeError(`A reply needs a status from 200 to 599, not ${status}`)
    }
    this.#status = status
  }

  setMediaType(type: string | undefined, isForDataOnly = false): void {
    this.#mediaType = type
    this.#isTypeForDataOnly = isForDataOnly
  }

  setHeader(name: string, value: HeaderValue): void {
    if (name === 'content-type') {
      this.#type = this.headers.check(name, value as string)
    } else if (name === 'content-length') {
      const length = Number(value)
      if (!Number.isSafeInteger(length) || length < 0) {
        throw new TypeError(
          `The header content-length must be a whole number, not ${String(value)}`,
        )
      }
      this.#length = length
    } else if (name === 'vary') {
      // Dropping what middleware has named would let caches mix replies up.
      this.headers.append(name, value)
    } else if (name !== 'transfer-encoding') {
      this.headers.set(name, value)
    }
  }

  appendHeader(name: string, value: HeaderValue): void {
    const isSingle =
      name === 'content-type' || name === 'content-length' || name === 'transfer-encoding'
    if (isSingle) this.setHeader(name, value)
    else this.headers.append(name, value)
  }

  removeHeader(name: string): void {
    if (name === 'content-type') this.#type = this.#bodyType = undefined
    else if (name === 'content-length') this.#length = -1
    else this.headers.remove(name)
  }

  /** Sets the Content-Type, unless that header was set. */
  suggestType(type: string): void {
    this.#type ??= type
  }

  /** Drops the body and the headers that describe it. */
  clearBody(): void {
    this.#body = this.#value = this.#type = this.#bodyType = undefined
    this.#takeOver = this.#heldFormat = undefined
    this.#isBorrowed = false
    this.#headDelay = HEAD_DELAY
    this.#length = -1
    for (const name of BODY_HEADERS) this.headers.remove(name)
  }

  setBody(body: Payload, type: string | undefined): void {
    if (this.#body !== undefined) this.clearBody()
    this.#hold(body)
    this.#bodyType = type
  }

  setBodyType(type: string): void {
    this.#bodyType = type
  }

  setHeadDelay(milliseconds: number): void {
    this.#headDelay = milliseconds
  }

  /** The reply will not be sent in this synchronous run, so its bytes must be its own from now on. */
  keepBody(): void {
    this.#isSentLater = true
    this.ownBody()
  }

  /** The body, as bytes that will not change. */
  ownBody(): Payload | undefined {
    if (this.#isBorrowed && !this.lifetime.isSent) {
      this.#body = Buffer.from(this.#body as Uint8Array)
      this.#isBorrowed = false
    }
    return this.#body
  }

  /** Puts another form of the same content in the body's place, under the same headers. */
  swapBody(body: Payload | undefined): void {
    // Middleware that keeps bodies in a cache knows them by identity.
    this.#hold(body, body instanceof Uint8Array && isWhole(body))
    this.#value = undefined
    this.#length = -1
  }

  /** A stream must be closed, and must not crash the process, even if it is never sent. */
  adopt(stream: Readable): Readable {
    if (adoptStream(stream)) this.lifetime.defer(() => stream.destroy())
    return stream
  }

  /** Sets data in any format, in the envelope if there is one. */
  setData(value: unknown, type: string, format: Format): void {
    this.setBody(this.#holdsData ? '' : this.#format(value, format), type)
    if (this.#holdsData) this.#heldFormat = format
    this.#value = value
  }

  /** While data is held, it stays unwritten, so that a schema can see it first. */
  holdData(holds: boolean): void {
    this.#holdsData = holds
  }

  /** Writes `value` in place of the held data, under the headers that were set for that. */
  releaseData(value: unknown): void {
    this.#hold(this.#format(value, this.#heldFormat!))
    this.#heldFormat = undefined
    this.#value = value
  }

  setPending(work: Promise<unknown> | undefined): void {
    this.#pending = work
  }

  /** Makes it a 101. `takeOver` runs in place of sending, unless a body is set meanwhile. */
  switchProtocols(takeOver: () => void): void {
    this.#status = 101
    this.#takeOver = takeOver
  }

  /** Drops the reply that was being made, but for the headers that are not about its body. */
  resetForError(error: unknown, status: number): void {
    this.clearBody()
    this.headers.remove('location')
    this.#pending = this.#mediaType = undefined
    this.#holdsData = this.#isTypeForDataOnly = false
    this.#error = error
    this.#status = status
  }

  /** Notes why a reply that had begun was cut off. */
  noteFailure(error: unknown): void {
    this.#error = error
  }

  /** Fixes the head as the transport will read it. */
  seal(status: number, length: number): void {
    this.#status = status
    this.#length = length
    this.lifetime.markSent()
  }

  /** Node code has sent a head of its own. */
  sealByNode(status: number): void {
    this.#isNodeReply = true
    this.seal(status, this.#length)
  }

  setSize(size: number): void {
    this.#size = size
  }

  #hold(body: Payload | undefined, staysAsItIs = false): void {
    this.#body = body
    this.#isBorrowed = false
    if (typeof body !== 'object') return
    if (body instanceof Readable) return void this.adopt(body)
    this.#isBorrowed = !staysAsItIs && !isLent(body)
    if (this.#isSentLater) this.ownBody()
  }

  #format(value: unknown, format: Format): string | Uint8Array {
    const { envelope } = this.request.settings
    const body = format(envelope === undefined ? value : envelope.data(value, this.lifetime.ctx))
    if (typeof body === 'string') watchJson(this.lifetime, value, body)
    return body
  }
}

export function isEventStream(type: string | null | undefined): boolean {
  return /^\s*text\/event-stream/i.test(type ?? '')
}
