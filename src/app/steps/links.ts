// The steps that a chain is made of: middleware, hooks, and the action at its end.
import { logSafely } from '../../context/lifetime/log-safely.js'
import type { Logger } from '../../http/logger.js'
import { andThen, isThenable, noop } from '../../http/promises.js'
import type { Middleware } from '../declare/handler-types.js'
import type { Action, Pending, Recover, RequestState, Step } from './request-state.js'
import { attempt, settle } from './settle.js'

export function finalStep(action: Action, recover: Recover): Step {
  return (state) => attempt(state, action, recover)
}

/** Whatever the middleware does with `next`, this step ends only after the inner one has. */
export function middlewareStep(middleware: Middleware, inner: Step, recover: Recover): Step {
  const run = middleware.inChain ?? middleware
  return (state) => {
    let isCalled = false
    let isOver = false
    let downstream: Pending

    const next = (): Pending => {
      if (isOver) return void warnLate(middleware, state.lifetime.log)
      if (isCalled) throw new Error(`${nameOf(middleware)} called next() twice`)
      isCalled = true
      return state.lifetime.isAnswered ? undefined : (downstream = inner(state))
    }

    let result: unknown
    let isAsync: boolean
    try {
      result = run(state.ctx, next)
      isAsync = isThenable(result)
    } catch (error) {
      isOver = true
      return conclude(state, downstream, recover, error, recover)
    }
    // `return next()`, or a chain that was synchronous all the way.
    if (result === downstream && isCalled && state.reply.pending === undefined) {
      isOver = true
      return downstream
    }
    if (!isAsync) {
      isOver = true
      return conclude(state, downstream, settle, result, recover)
    }
    const pending: Promise<void> = Promise.resolve(result).then(
      (value) => {
        isOver = true
        return state.noteSettled(pending, conclude(state, downstream, settle, value, recover))
      },
      (error: unknown) => {
        isOver = true
        return conclude(state, downstream, recover, error, recover)
      },
    )
    return pending
  }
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
  apply: (state: RequestState, outcome: unknown, recover: Recover) => Pending,
  outcome: unknown,
  recover: Recover,
): Pending {
  if (state.isSettled(downstream)) return apply(state, outcome, recover)
  return downstream!.then(() => apply(state, outcome, recover))
}

function warnLate(middleware: Middleware, logger: Logger): void {
  const message = `${nameOf(middleware)} called next() after it had returned; is an await missing?`
  logSafely(() => logger.warn(message))
}

function nameOf({ name }: Middleware): string {
  return name ? `The middleware ${name}` : 'A middleware'
}
