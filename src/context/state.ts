import type { Cookies } from '../http/cookies.js'
import { HeaderList } from '../http/header-list.js'
import type { Logger } from '../http/logger.js'
import { runInOrder } from '../http/promises.js'
import type { Fields } from '../http/url-encoded.js'
import type { Params, ParamsLayout } from '../router/params.js'
import { pathEnd } from '../router/path.js'
import type { RequestBody } from './request/body/body.js'
import type { BodyParser } from './request/body/parse.js'
import type { Context } from './context.js'
import type { Exchange, ExchangeObserver, ReplyHead } from './exchange.js'
import type { StatePool } from './pool.js'
import type { Payload } from './reply/payload.js'
import type { PendingResponse } from './reply/response.js'
import { runDeferred, type ServiceSlot, type Token } from './services.js'
import type { Target } from './target.js'

/** The status that `onFinish` sees when the client left before any reply, as nginx logs it. */
const CLIENT_CLOSED = 499

/** What only some requests need. It is made on first use, and dropped whole. */
class Extras {
  query?: Fields<string>
  cookies?: Cookies
  signedCookies?: Cookies
  state?: object
  input?: object
  log?: Logger
  ip?: string
  body?: RequestBody
  bodyParser?: BodyParser
  response?: PendingResponse
  /** The type that `produces` or `version` chose. */
  mediaType?: string
  /** Data is kept as it is, with its `format`, until the `responses` schema has seen it. */
  defersData?: boolean
  format?: (data: unknown) => string | Uint8Array
  /** Where the router redirects to. */
  location?: string
  error?: unknown
  /** The Content-Length that was set for a stream. */
  declaredLength?: number
  /** A reply that is still being made, such as a file's. */
  pendingReply?: Promise<unknown>
  /** Takes over the connection in place of a reply. */
  takeOver?: () => void
  isLentToNode?: boolean
  /** Node code has written the reply itself. */
  isNodeReply?: boolean
  controller?: AbortController
  deadline?: NodeJS.Timeout
  services?: Map<Token<unknown>, ServiceSlot>
  finishHooks?: ((ctx: Context) => unknown)[]
  /** Runs, latest first, when the request is over. */
  deferred?: (() => unknown)[]
}

/**
 * The pooled part of a request. A Context leases it for as long as `ctx` points back to that
 * Context, so a Context that is kept too long can never reach a later request.
 */
export class RequestState implements ReplyHead, ExchangeObserver {
  ctx!: Context
  exchange!: Exchange
  target!: Target
  method = ''
  /** The URL that was routed, if it is not the exchange's own. */
  routedUrl: string | undefined = undefined
  layout: ParamsLayout | undefined = undefined
  /** A copy of the match's captures. V8 keeps up to 64 bytes on its own heap, which is cheap. */
  slots = new Int32Array(16)
  params: Params | undefined = undefined
  extras: Extras | undefined = undefined
  /** The promise of the step that settled last; see pipeline.ts. */
  lastSettled: Promise<void> | undefined = undefined

  /** 0 until one is set. */
  status = 0
  /** The type that was set as a header, which wins over that of the body. */
  type: string | undefined = undefined
  bodyType: string | undefined = undefined
  body: Payload | undefined = undefined
  /** The data that `body` was made from. */
  value: unknown = undefined
  length = -1
  readonly headers = new HeaderList()

  /** The reply can no longer change. */
  isSent = false
  /** The reply has left, or the client has. Known only while watching. */
  isEnded = false
  isAborted = false
  /** Bytes of body that were sent. */
  size = 0
  isRetained = false
  private isWatching = false
  /** The chain, the reply, hooks and stream producers each hold the state while they run. */
  private holds = 1

  constructor(readonly pool: StatePool) {}

  get lines(): readonly string[] {
    return this.headers.lines
  }

  get url(): string {
    return this.routedUrl ?? this.exchange.url
  }

  get log(): Logger {
    return this.extras?.log ?? this.target.settings.logger
  }

  more(): Extras {
    return (this.extras ??= new Extras())
  }

  /** Runs `work` when the request is over, before the state returns to the pool. */
  defer(work: () => unknown): void {
    ;(this.more().deferred ??= []).push(work)
  }

  signal(): AbortSignal {
    const { signal } = (this.more().controller ??= new AbortController())
    this.watch()
    if (this.isAborted) this.cancel()
    return signal
  }

  /** Fires `ctx.signal`, also for those who read it later. */
  cancel(reason?: Error): void {
    ;(this.more().controller ??= new AbortController()).abort(reason)
  }

  /** Asks to hear of the exchange's end. Most requests never need to, which saves a listener. */
  watch(): void {
    if (this.isWatching) return
    this.isWatching = true
    if (this.isSent) {
      this.isEnded = true
      return
    }
    this.hold()
    // Never at once: the caller may be about to use the reply that the end would seal.
    if (this.exchange.aborted) queueMicrotask(() => this.onEnd(true))
    else this.exchange.watch(this)
  }

  onFinish(hook: (ctx: Context) => unknown): void {
    this.watch()
    if (this.isEnded) this.runFinishHooks([hook])
    else (this.more().finishHooks ??= []).push(hook)
  }

  onEnd(aborted: boolean): void {
    this.isEnded = true
    this.isAborted = aborted
    if (!this.isSent) this.status = aborted ? CLIENT_CLOSED : this.exchange.node!.res.statusCode
    this.isSent = true
    if (aborted) this.cancel()
    const own = this.extras?.finishHooks
    const shared = this.target.finishHooks
    if (own === undefined || shared.length === 0) this.runFinishHooks(own ?? shared)
    else this.runFinishHooks([...own, ...shared])
    this.release()
  }

  hold(): void {
    this.holds++
  }

  release(): void {
    if (--this.holds !== 0) return
    const deferred = this.extras?.deferred
    if (deferred === undefined || deferred.length === 0) return this.finish()
    // Clean-up holds the state too, or a hook that it adds would end the request a second time.
    this.hold()
    const report = (error: unknown): void => this.report(error, 'Clean-up failed')
    void runDeferred(deferred, report).then(() => this.release())
  }

  /** Logs an error. A logger that throws must not take the request, or the process, with it. */
  report(error: unknown, message: string, level: 'error' | 'warn' = 'error'): void {
    try {
      // Without the query, which may hold a token.
      const path = this.url.slice(0, pathEnd(this.url))
      this.log[level]({ err: error, method: this.method, path }, message)
    } catch (loggerError) {
      process.emitWarning(`The logger threw: ${String(loggerError)}`)
    }
  }

  private runFinishHooks(hooks: readonly ((ctx: Context) => unknown)[]): void {
    if (hooks.length === 0) return
    const { ctx } = this
    this.hold()
    const report = (error: unknown): void => this.report(error, 'An onFinish hook failed')
    const pending = runInOrder(hooks, (hook) => hook(ctx), report)
    if (pending === undefined) this.release()
    else void pending.then(() => this.release())
  }

  private finish(): void {
    if (this.isRetained) {
      // It never comes down to 0 again.
      this.holds = 1
      this.pool.forget()
      return
    }
    this.ctx = this.exchange = undefined as never
    this.routedUrl = this.layout = this.params = this.extras = this.lastSettled = undefined
    this.type = this.bodyType = this.body = this.value = undefined
    this.isSent = this.isEnded = this.isAborted = this.isWatching = false
    this.status = this.size = 0
    this.holds = 1
    this.headers.clear()
    this.pool.give(this)
  }
}
