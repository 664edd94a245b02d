import { AsyncResource } from 'node:async_hooks'
import type { Logger } from '../../http/logger.js'
import { runInOrder } from '../../http/promises.js'
import type { Exchange, ExchangeObserver } from '../exchange.js'
import type { Settings } from '../settings.js'
import type { InFlight } from './in-flight.js'
import { logSafely } from './log-safely.js'
import { runDeferred } from './services.js'

/** The status that `onFinish` sees when the client left before any reply, as nginx logs it. */
const CLIENT_CLOSED = 499

/** It is called with the context. */
export type FinishHook = (ctx: never) => unknown

/** What a lifetime knows of its request. */
interface Subject {
  readonly exchange: Exchange
  readonly settings: Settings
  readonly method: string
  readonly path: string
}

/**
 * How far a request has come: its reply is sent, then its exchange has ended, and at last it is
 * over. The chain, the reply, hooks and stream producers each hold it until they are done.
 */
export class Lifetime implements ExchangeObserver {
  readonly #request: Subject
  readonly #inFlight: InFlight
  readonly #groupHooks: readonly FinishHook[]
  #ctx: object | undefined = undefined
  #log: Logger | undefined = undefined
  #holds = 1
  #isSent = false
  #isWatching = false
  #isEnded = false
  #isAborted = false
  #isOver = false
  #endStatus = 0
  #controller: AbortController | undefined = undefined
  #ownHooks: FinishHook[] | undefined = undefined
  #groupScope: AsyncResource | undefined = undefined
  #deferred: (() => unknown)[] | undefined = undefined

  /** It begins with one hold, the chain's. */
  constructor(request: Subject, inFlight: InFlight, groupHooks: readonly FinishHook[]) {
    this.#request = request
    this.#inFlight = inFlight
    this.#groupHooks = groupHooks
    inFlight.enter()
  }

  /** The Context, for the parts to hand to the program's callbacks. */
  get ctx(): object {
    return this.#ctx!
  }

  get log(): Logger {
    return this.#log ?? this.#request.settings.logger
  }

  /** The reply can no longer change. */
  get isSent(): boolean {
    return this.#isSent
  }

  /** The reply has left, or the client has. Known only while watching. */
  get isEnded(): boolean {
    return this.#isEnded
  }

  get isAborted(): boolean {
    return this.#isAborted
  }

  /** A reply is out though the chain still runs, as after a deadline. No handler should start. */
  get isAnswered(): boolean {
    return this.#isSent && !this.#isAborted
  }

  /** The last hold is gone, and clean-up has run. */
  get isOver(): boolean {
    return this.#isOver
  }

  /** The status of an exchange that ended without a reply of ours; else 0. */
  get endStatus(): number {
    return this.#endStatus
  }

  bind(ctx: object): void {
    this.#ctx = ctx
  }

  setLog(log: Logger): void {
    this.#log = log
  }

  markSent(): void {
    this.#isSent = true
  }

  /** For a reply that was fixed, but failed before any of it had gone out. */
  markUnsent(): void {
    this.#isSent = false
  }

  /** The groups' hooks will see the `AsyncLocalStorage` stores that are open at the last call. */
  noteScope(): void {
    this.#groupScope = new AsyncResource('LARIX_FINISH')
  }

  signal(): AbortSignal {
    const { signal } = (this.#controller ??= new AbortController())
    this.watch()
    return signal
  }

  /** Fires the signal, also for those who read it later. */
  cancel(reason?: Error): void {
    ;(this.#controller ??= new AbortController()).abort(reason)
  }

  /** Whether an error only tells that work was cancelled through the signal. */
  isCancellation(error: unknown): boolean {
    const signal = this.#controller?.signal
    if (!signal?.aborted) return false
    return error === signal.reason || (error as Error | null)?.name === 'AbortError'
  }

  /** Lets shutdown fire the signal, since a stream might never end by itself. */
  countAsStream(): void {
    this.defer(this.#inFlight.addStream(this))
  }

  /** Asks to hear of the exchange's end. Most requests never need to, which saves a listener. */
  watch(): void {
    if (this.#isWatching) return
    this.#isWatching = true
    if (this.#isSent) {
      this.#isEnded = true
      return
    }
    this.hold()
    const { exchange } = this.#request
    // Never at once: the caller may be about to use the reply that the end would seal.
    if (exchange.aborted) queueMicrotask(() => this.onEnd(true))
    else exchange.watch(this)
  }

  onEnd(aborted: boolean): void {
    if (!this.#isSent) {
      this.#endStatus = aborted ? CLIENT_CLOSED : this.#request.exchange.node!.res.statusCode
    }
    this.#isSent = this.#isEnded = true
    this.#isAborted = aborted
    if (aborted) this.cancel()
    const own = this.#ownHooks
    const scope = this.#groupScope
    const shared = scope ? this.#groupHooks.map((hook) => inScope(hook, scope)) : this.#groupHooks
    this.#runHooks(own === undefined || shared.length === 0 ? (own ?? shared) : [...own, ...shared])
    this.release()
  }

  onFinish(hook: FinishHook): void {
    this.watch()
    if (this.#isEnded) this.#runHooks([hook])
    else (this.#ownHooks ??= []).push(hook)
  }

  /** Runs `work` as the request's last act, the latest first. Once it is over, nothing runs. */
  defer(work: () => unknown): void {
    if (!this.#isOver) (this.#deferred ??= []).push(work)
  }

  hold(): void {
    this.#holds++
  }

  release(): void {
    if (--this.#holds !== 0 || this.#isOver) return
    if (this.#deferred !== undefined && this.#deferred.length > 0) return this.#cleanUp()
    this.#isOver = true
    this.#inFlight.leave()
  }

  /** Logs an error. It never throws. */
  report(err: unknown, message: string, level: 'error' | 'warn' = 'error'): void {
    // Without the query, which may hold a token.
    const { method, path } = this.#request
    logSafely(() => this.log[level]({ err, method, path }, message))
  }

  /** It holds the request too, or a hook that it adds would end the request early. */
  #cleanUp(): void {
    this.hold()
    const report = (error: unknown): void => this.report(error, 'Clean-up failed')
    void runDeferred(this.#deferred!, report).then(() => this.release())
  }

  #runHooks(hooks: readonly FinishHook[]): void {
    if (hooks.length === 0) return
    this.hold()
    const report = (error: unknown): void => this.report(error, 'An onFinish hook failed')
    const pending = runInOrder(hooks, (hook) => hook(this.#ctx as never), report)
    if (pending === undefined) this.release()
    else void pending.then(() => this.release())
  }
}

/** Binds a callback to the stores that are open now. `AsyncResource.bind` is many times slower. */
export function inScope<Argument>(
  callback: (argument: Argument) => unknown,
  scope = new AsyncResource('LARIX_FINISH'),
): (argument: Argument) => unknown {
  return (argument) => scope.runInAsyncScope(callback, undefined, argument)
}
