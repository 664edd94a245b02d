import { Readable } from 'node:stream'
import { headerName } from '../../http/header-list.js'
import { discard } from './adopt.js'
import type { Outgoing, Payload } from './outgoing.js'

/** The reply so far. Middleware can change it until the chain has unwound. */
export class PendingResponse {
  readonly #reply: Outgoing

  /** @internal */
  constructor(reply: Outgoing) {
    this.#reply = reply
  }

  /** In `onFinish`, the final status: 499 if the client left before there was one. */
  get status(): number {
    return this.#reply.status
  }

  set status(status: number) {
    this.#reply.ifOpen()?.setStatus(status)
  }

  /** The body as it will be sent. Setting it keeps the other headers, but for Content-Length. */
  get body(): Payload | undefined {
    // Whoever asks may use it later, as compression does.
    return this.#reply.ownBody()
  }

  set body(body: Payload | undefined) {
    const isStream = body instanceof Readable
    if (!this.#reply.ifOpen()) {
      if (isStream) discard(body)
      return
    }
    if (
      !isStream &&
      body !== undefined &&
      typeof body !== 'string' &&
      !(body instanceof Uint8Array)
    ) {
      throw new TypeError('A body is a string, bytes or a Readable; set data with ctx.json()')
    }
    this.#reply.swapBody(body)
  }

  /** The data that the body was made from, before any envelope. */
  get value(): unknown {
    return this.#reply.value
  }

  /** What was thrown, if this is the reply to an error. */
  get error(): unknown {
    return this.#reply.error
  }

  /** Bytes of body sent so far; final in `onFinish`. */
  get size(): number {
    return this.#reply.size
  }

  /** Whether the connection was lost before the whole reply had left. */
  get aborted(): boolean {
    const { lifetime, request } = this.#reply
    return lifetime.isEnded ? lifetime.isAborted : request.exchange.aborted
  }

  /** A header of the reply, by a name in any case. Repeated lines are joined by commas. */
  header(name: string): string | undefined {
    const { type, length, headers } = this.#reply
    const lower = headerName(name)
    if (lower === 'content-type') return type
    if (lower === 'content-length') return length === -1 ? undefined : `${length}`
    const values = headers.get(lower)
    return values.length === 0 ? undefined : values.join(', ')
  }

  /** Takes a header off the reply. */
  removeHeader(name: string): void {
    this.#reply.ifOpen()?.removeHeader(headerName(name))
  }
}
