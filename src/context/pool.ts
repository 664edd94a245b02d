import { RequestState } from './state.js'

const MAX_IDLE_STATES = 1024

/** Lends out request states, and so knows when an app has no request in flight. */
export class StatePool {
  /** Those whose replies are streaming, and would never end by themselves at shutdown. */
  readonly streaming = new Set<RequestState>()
  /** Set once the app has begun to close. */
  closeReason: Error | undefined = undefined
  private readonly idle: RequestState[] = []
  private lent = 0
  private waiters: (() => void)[] | undefined = undefined

  take(): RequestState {
    this.lent++
    return this.idle.pop() ?? new RequestState(this)
  }

  give(state: RequestState): void {
    if (this.idle.length < MAX_IDLE_STATES) this.idle.push(state)
    this.forget()
  }

  /** Counts a state as back without taking it. */
  forget(): void {
    if (--this.lent !== 0 || this.waiters === undefined) return
    for (const wake of this.waiters) wake()
    this.waiters = undefined
  }

  /** Resolves once no request is in flight. */
  drained(): Promise<void> {
    return new Promise((resolve) =>
      this.lent === 0 ? resolve() : (this.waiters ??= []).push(resolve),
    )
  }

  /** Fires the signal of each streaming reply, now and from now on. */
  endStreams(): void {
    this.closeReason = new DOMException('The app is closing', 'AbortError')
    for (const state of this.streaming) state.cancel(this.closeReason)
  }

  /** Counts a reply as streaming until its request is over. */
  trackStream(state: RequestState): void {
    this.streaming.add(state)
    state.defer(() => this.streaming.delete(state))
    if (this.closeReason) state.cancel(this.closeReason)
  }
}
