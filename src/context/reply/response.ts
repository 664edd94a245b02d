import { Readable } from 'node:stream'
import { headerName } from '../../http/header-list.js'
import type { Logger } from '../../http/logger.js'
import type { Context } from '../context.js'
import { readable, writable } from '../lease.js'
import type { RequestState } from '../state.js'
import { adopt, discard, type Payload, removeHeader, setStatus } from './payload.js'
import { statusOf } from './send.js'

/** The reply so far. Middleware can change it until the chain has unwound. */
export class PendingResponse {
  readonly #state: RequestState
  readonly #ctx: Context
  readonly #logger: Logger

  /** @internal */
  constructor(state: RequestState) {
    this.#state = state
    this.#ctx = state.ctx
    this.#logger = state.log
  }

  /** In `onFinish`, the final status: 499 if the client left before there was one. */
  get status(): number {
    return statusOf(this.#read())
  }

  set status(status: number) {
    const state = this.#write()
    if (state) setStatus(state, status)
  }

  /** The body as it will be sent. Setting it keeps the other headers, but for Content-Length. */
  get body(): Payload | undefined {
    return this.#read().body
  }

  set body(body: Payload | undefined) {
    const isStream = body instanceof Readable
    if (
      !isStream &&
      body !== undefined &&
      typeof body !== 'string' &&
      !(body instanceof Uint8Array)
    ) {
      throw new TypeError('A body is a string, bytes or a Readable; set data with ctx.json()')
    }
    const state = this.#write()
    if (state === undefined) {
      if (isStream) discard(body)
      return
    }
    state.body = isStream ? adopt(state, body) : body
    state.value = undefined
    removeHeader(state, 'content-length')
  }

  /** The data that the body was made from, before any envelope. */
  get value(): unknown {
    return this.#read().value
  }

  /** What was thrown, if this is the reply to an error. */
  get error(): unknown {
    return this.#read().extras?.error
  }

  /** Bytes of body sent so far; final in `onFinish`. */
  get size(): number {
    return this.#read().size
  }

  /** Whether the connection was lost before the whole reply had left. */
  get aborted(): boolean {
    const state = this.#read()
    return state.isEnded ? state.isAborted : state.exchange.aborted
  }

  /** A header of the reply, by a name in any case. Repeated lines are joined by commas. */
  header(name: string): string | undefined {
    const state = this.#read()
    const lower = headerName(name)
    if (lower === 'content-type') return state.type ?? state.bodyType
    if (lower === 'content-length') return state.extras?.declaredLength?.toString()
    const values = state.headers.get(lower)
    return values.length === 0 ? undefined : values.join(', ')
  }

  /** Takes a header off the reply. */
  removeHeader(name: string): void {
    const state = this.#write()
    if (state) removeHeader(state, headerName(name))
  }

  #read(): RequestState {
    return readable(this.#state, this.#ctx)
  }

  #write(): RequestState | undefined {
    return writable(this.#state, this.#ctx, this.#logger)
  }
}
