import { sendReply } from '../../context/reply/send.js'
import { HttpError, problemDocument } from '../../http/http-error.js'
import { stringifyJson } from '../../http/json-writer.js'
import { PROBLEM_TYPE } from '../../http/media-type.js'
import { andThen } from '../../http/promises.js'
import type { ErrorFormatter } from '../declare/declarations.js'
import type { ErrorHook } from '../declare/handler-types.js'
import { publishError } from './diagnostics.js'
import { asHttpError, resetReply, visibleError, writeError, writeErrorData } from './error-reply.js'
import type { Pending, Recover, RequestState } from './request-state.js'
import { attempt } from './settle.js'
import { callHook } from './slips.js'

/** Offers an error to each hook in turn, and else answers it in the standard way. */
export function recoverWith(hooks: readonly ErrorHook[]): Recover {
  const recover = hooks.reduceRight<Recover>((outer, hook) => offerTo(hook, outer), answerError)
  return (state, error) => {
    publishError(state, error)
    return recover(state, error)
  }
}

function offerTo(hook: ErrorHook, outer: Recover): Recover {
  return (state, error) => {
    try {
      resetReply(state, error)
    } catch (headerError) {
      return outer(state, headerError)
    }
    const status = state.reply.chosenStatus
    let hasThrown = false
    const pending = attempt(
      state,
      () => callHook(state, hook, (ctx) => hook(error, ctx)),
      (_, thrown) => {
        hasThrown = true
        if (thrown !== error && !asHttpError(thrown)) log(state, error)
        return outer(state, thrown)
      },
    )
    const conclude = (): Pending => {
      if (hasThrown) return undefined
      if (
        state.lifetime.isSent ||
        (state.reply.body === undefined && state.reply.chosenStatus === status)
      )
        return outer(state, error)
      if (state.reply.chosenStatus >= 500 || asHttpError(error)) log(state, error)
      return undefined
    }
    return pending === undefined ? conclude() : pending.then(conclude)
  }
}

/** Answers an error that no `onError` hook has taken. */
export function answerError(
  state: RequestState,
  error: unknown,
  formatters = state.chain.formatters,
): Pending {
  const { reply, request, lifetime } = state
  log(state, error)
  if (reply.isNodeReply && !request.exchange.node!.res.writableEnded) request.exchange.abort()
  if (lifetime.isSent) return undefined
  try {
    resetReply(state, error)
    return formatError(state, visibleError(state, error), formatters)
  } catch (failure) {
    return answerPlainly(state, failure)
  }
}

/** Offers an error to each `formatError` hook in turn, and else writes it in the standard way. */
export function formatError(
  state: RequestState,
  error: HttpError,
  formatters: readonly ErrorFormatter[],
): Pending {
  const { reply, lifetime } = state
  if (lifetime.isSent) return undefined
  if (formatters.length === 0) {
    try {
      return void writeError(state, error)
    } catch (failure) {
      return answerPlainly(state, failure)
    }
  }
  const [hook, ...outer] = formatters as [ErrorFormatter]
  const earlier = reply.body
  let result: unknown
  const call = (): unknown =>
    andThen(
      callHook(state, hook, (ctx) => hook(error, ctx)),
      (given) => (result = given),
    )
  const pending = attempt(state, call, (_, failure) => {
    lifetime.report(failure, 'A formatError hook failed')
    if (!lifetime.isSent) reply.clearBody()
    return undefined
  })
  const conclude = (): Pending => {
    if (lifetime.isSent) return undefined
    if (reply.body === undefined || (result === undefined && reply.body === earlier))
      return formatError(state, error, outer)
    if (
      state.request.settings.envelope === undefined ||
      result === undefined ||
      reply.value !== result
    )
      return undefined
    try {
      // The hook's data is the whole reply, so it is written again without the envelope.
      const type = reply.type!
      writeErrorData(state, result)
      return void reply.setHeader('content-type', type)
    } catch (failure) {
      return answerPlainly(state, failure)
    }
  }
  return pending === undefined ? conclude() : pending.then(conclude)
}

/** The last resort, when the error's own headers or details, the envelope or a renderer fail. */
function answerPlainly(state: RequestState, failure: unknown): undefined {
  log(state, failure)
  state.reply.resetForError(failure, 500)
  state.reply.setBody(stringifyJson(problemDocument(new HttpError(500))), PROBLEM_TYPE)
}

/** Answers at the deadline. The signal fires after that, so that its effects cannot race the reply. */
export function expire(state: RequestState, error: Error): void {
  const answer = (): void => {
    if (!state.lifetime.isSent) sendReply(state.reply)
    state.lifetime.cancel(error)
    state.lifetime.release()
  }
  state.lifetime.hold()
  const pending = state.lifetime.isSent ? undefined : state.recover(error)
  if (pending === undefined) return answer()

  let hasRecovered = false
  state.lifetime.hold()
  void pending.then(() => {
    hasRecovered = true
    state.lifetime.release()
  })
  // The chain still runs, and writes to the same reply. So an error hook gets the promise jobs of
  // this turn, and no time in which a timer or a socket could wake the chain.
  queueMicrotask(() =>
    process.nextTick(() => {
      const isLate = !hasRecovered && answerError(state, error) !== undefined
      if (isLate) void formatError(state, visibleError(state, error), [])
      answer()
    }),
  )
}

function log(state: RequestState, error: unknown): void {
  if (state.lifetime.isCancellation(error)) return
  if ((asHttpError(error)?.status ?? 500) >= 500) state.lifetime.report(error, 'Request failed')
  else if (state.request.settings.logRequestErrors)
    state.lifetime.report(error, 'Request refused', 'warn')
}
