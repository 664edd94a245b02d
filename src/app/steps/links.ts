// The steps that a chain is made of: middleware, hooks, and the action at its end.
import { REPLIED } from '../../context/reply/outgoing.js'
import { andThen, isThenable, noop } from '../../http/promises.js'
import type { Middleware, Next } from '../declare/handler-types.js'
import type { Action, Pending, Recover, RequestState, Step } from './request-state.js'
import { attempt, settle } from './settle.js'
import { callHook, isErrorArgument, isJustStored, nameOf, warnOfSlip } from './slips.js'

/** When middleware returns, nothing tells whether a late call is still to come. */
const NO_NEXT =
  'called next() after it had returned, or neither called it nor replied; ' +
  'end it with "return next()", and await what comes before that'

export function finalStep(action: Action, recover: Recover): Step {
  return (state) => attempt(state, action, recover)
}

/** Whatever the middleware does with `next`, this step ends only after the inner one has. */
export function middlewareStep(middleware: Middleware, inner: Step, recover: Recover): Step {
  const run = middleware.inChain ?? middleware
  // One that does not name `next` was written as a hook.
  const isHook = run.length < 2
  let hasWarned = false

  const warnOnce = (state: RequestState, error?: unknown): void => {
    if (!hasWarned || error !== undefined) warnOfSlip(state, middleware, NO_NEXT, error)
    hasWarned = true
  }
  const settleResult: Recover = (state, result) => {
    const isReply =
      result === undefined || result === REPLIED || !isJustStored(result, state.ctx, middleware)
    return settle(state, isReply ? result : undefined, recover)
  }
  /** The outcome of middleware that has not called `next`, and so should have replied. */
  const settleAlone: Recover = (state, result) => {
    const pending = settleResult(state, result)
    const { reply, lifetime } = state
    if (pending || lifetime.isSent || reply.chosenStatus !== 0 || reply.body !== undefined)
      return pending
    warnOnce(state)
    return undefined
  }

  return (state) => {
    let isCalled = false
    let isOver = false
    let downstream: Pending

    // It never throws, since it may be called from a callback, where that would end the process.
    const next = (error?: unknown): Pending => {
      const isError =
        error !== undefined && error !== state.ctx && isErrorArgument(error, middleware)
      if (isOver) return void warnOnce(state, isError ? error : undefined)
      if (isError || isCalled) {
        isCalled = true
        const fault = isError ? error : new Error(`${nameOf(middleware.name)} called next() twice`)
        return (downstream = conclude(state, downstream, recover, fault))
      }
      isCalled = true
      return state.lifetime.isAnswered ? undefined : (downstream = inner(state))
    }

    let result: unknown
    let isAsync: boolean
    try {
      result = isHook ? callAsHook(state, middleware, next) : run(state.ctx, next)
      isAsync = isThenable(result)
    } catch (error) {
      isOver = true
      return conclude(state, downstream, recover, error)
    }
    // `return next()`, or a chain that was synchronous all the way.
    if (result === downstream && isCalled && state.reply.pending === undefined) {
      isOver = true
      return downstream
    }
    if (!isAsync) {
      isOver = true
      return conclude(state, downstream, isCalled ? settleResult : settleAlone, result)
    }
    const pending: Promise<void> = Promise.resolve(result).then(
      (value) => {
        isOver = true
        const apply = isCalled ? settleResult : settleAlone
        return state.noteSettled(pending, conclude(state, downstream, apply, value))
      },
      (error: unknown) => {
        isOver = true
        return conclude(state, downstream, recover, error)
      },
    )
    return pending
  }
}

function callAsHook(state: RequestState, middleware: Middleware, next: Next): unknown {
  return callHook(state, middleware, (ctx) => middleware(ctx, next), true)
}

/** Goes on to `inner` unless the hook has replied or thrown. */
export function beforeStep(hook: Action, inner: Step, recover: Recover): Step {
  return (state) => {
    const { chosenStatus: status, body } = state.reply
    let hasPassed = false
    // A refusal may equal what middleware has set already, so the reply alone cannot tell.
    // `ctx.setHeader()` and `ctx.status()` both return the context.
    const note = (result: unknown): unknown => {
      hasPassed = result === undefined || (result === state.ctx && status < 300)
      return result
    }
    // Once the client has left, a hook's refusal leaves no trace, so the chain must stop then too.
    const proceed = (): Pending =>
      hasPassed &&
      !state.lifetime.isSent &&
      state.reply.body === body &&
      state.reply.chosenStatus === status
        ? inner(state)
        : undefined
    const pending = attempt(state, () => andThen(hook(state), note), recover)
    return pending === undefined ? proceed() : pending.then(proceed)
  }
}

export function afterStep(hook: Action, inner: Step, recover: Recover): Step {
  return (state) => {
    const pending = inner(state)
    if (pending === undefined) return attempt(state, hook, recover)
    return pending.then(() => attempt(state, hook, recover))
  }
}

/** The groups' onFinish hooks see the async stores of the innermost step that was reached. */
export function scopeStep(inner: Step): Step {
  return (state) => {
    state.lifetime.noteScope()
    return inner(state)
  }
}

/** Runs the hooks of a Context subclass. They may be fields, which only an instance shows. */
export function contextStep(inner: Step, recover: Recover): Step {
  const hooked = beforeStep(startContext, inner, recover)
  return (state) => (state.ctx.onStart || state.ctx.onEnd ? hooked(state) : inner(state))
}

function startContext({ ctx, lifetime }: RequestState): unknown {
  lifetime.watch()
  lifetime.defer(() => ctx.onEnd?.())
  return andThen(ctx.onStart?.(), noop)
}

/** Applies a middleware's outcome once the inner step is done, even if it was not awaited. */
function conclude(
  state: RequestState,
  downstream: Pending,
  apply: Recover,
  outcome: unknown,
): Pending {
  if (state.isSettled(downstream)) return apply(state, outcome)
  return downstream!.then(() => apply(state, outcome))
}
