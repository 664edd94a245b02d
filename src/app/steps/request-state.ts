import type { Context, ContextParts, Target } from '../../context/context.js'
import type { InFlight } from '../../context/lifetime/in-flight.js'
import { Lifetime } from '../../context/lifetime/lifetime.js'
import { Outgoing } from '../../context/reply/outgoing.js'
import type { Incoming } from '../../context/request/incoming.js'
import type { ErrorFormatter } from '../declare/declarations.js'
import type { Handler } from '../declare/handler-types.js'

/** Undefined if the work is done already. Such a promise never rejects. */
export type Pending = Promise<void> | undefined

/** A compiled part of a chain. It never throws: an error has become the reply when it ends. */
export type Step = (state: RequestState) => Pending

/** Code that may throw, and whose result is the reply. */
export type Action = (state: RequestState) => unknown

/** Turns what was thrown into the reply. It never throws. */
export type Recover = (state: RequestState, error: unknown) => Pending

/** Puts a step in front of `inner`. */
export type Link = (inner: Step, recover: Recover) => Step

/** All the middleware and hooks around one action, compiled. */
export interface Chain {
  readonly run: Step
  readonly recover: Recover
  /** Answers at the deadline. */
  readonly expire: (state: RequestState, error: Error) => void
  /** The innermost first. */
  readonly formatters: readonly ErrorFormatter[]
  readonly finishHooks: readonly Handler[]
  readonly needsNode: boolean
}

export interface Destination extends Target {
  /** The media types that its route, or else its group, offers. */
  readonly produces: readonly string[]
  isOfferedByGroup(type: string): boolean
}

/** One request on its way through a chain: the parts behind its Context, as the steps see them. */
export class RequestState implements ContextParts {
  readonly lifetime: Lifetime
  readonly reply: Outgoing
  #lastSettled: Pending = undefined

  constructor(
    readonly request: Incoming,
    readonly target: Destination,
    readonly chain: Chain,
    /** What the chain ends in. It is kept apart, so that routes can share a chain. */
    readonly handler: Handler,
    inFlight: InFlight,
  ) {
    this.lifetime = new Lifetime(request, inFlight, chain.finishHooks)
    this.reply = new Outgoing(request, this.lifetime)
  }

  get ctx(): Context {
    return this.lifetime.ctx as Context
  }

  get needsNode(): boolean {
    return this.chain.needsNode
  }

  recover(error: unknown): Pending {
    return this.chain.recover(this, error)
  }

  expire(error: Error): void {
    this.chain.expire(this, error)
  }

  /** Lets the step outside see that `step` is done, which saves it a turn of the promise queue. */
  noteSettled(step: Promise<void>, more: Pending): Pending {
    if (more === undefined) this.#lastSettled = step
    return more
  }

  isSettled(step: Pending): boolean {
    return step === undefined || step === this.#lastSettled
  }
}
