import { inspect } from 'node:util'
import { sendReply } from '../../context/reply/send.js'
import { headerName } from '../../http/header-list.js'
import { HttpError, problemDocument } from '../../http/http-error.js'
import { stringifyJson } from '../../http/json.js'
import { JSON_TYPE, PROBLEM_TYPE } from '../../http/media-type.js'
import type { ErrorHook } from '../declare/handler-types.js'
import { publishError } from './diagnostics.js'
import type { Pending, Recover, RequestState } from './request-state.js'
import { attempt } from './settle.js'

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
      prepare(state, error)
    } catch (headerError) {
      return outer(state, headerError)
    }
    const status = state.reply.chosenStatus
    let hasThrown = false
    const pending = attempt(
      state,
      ({ ctx }) => hook(error, ctx),
      (_, thrown) => {
        hasThrown = true
        if (thrown !== error && !(thrown instanceof HttpError)) log(state, error)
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
      if (state.reply.chosenStatus >= 500 || error instanceof HttpError) log(state, error)
      return undefined
    }
    return pending === undefined ? conclude() : pending.then(conclude)
  }
}

/** Writes an error as a problem document, or in the envelope. */
export function answerError(state: RequestState, error: unknown): undefined {
  log(state, error)
  if (state.reply.isNodeReply && !state.request.exchange.node!.res.writableEnded)
    state.request.exchange.abort()
  if (state.lifetime.isSent) return
  try {
    prepare(state, error)
    writeError(state, visibleError(state, error))
  } catch (failure) {
    // The error's own headers or details, or the envelope, are at fault.
    log(state, failure)
    prepare(state, failure instanceof HttpError ? undefined : failure)
    state.reply.setBody(stringifyJson(problemDocument(new HttpError(500))), PROBLEM_TYPE)
  }
}

export function writeError(state: RequestState, error: HttpError): void {
  const { envelope } = state.request.settings
  state.reply.setStatus(error.status)
  if (envelope) state.reply.setBody(stringifyJson(envelope.error(error, state.ctx)), JSON_TYPE)
  else state.reply.setBody(stringifyJson(problemDocument(error)), PROBLEM_TYPE)
}

/** Answers at the deadline. The signal fires after that, so that its effects cannot race the reply. */
export function expire(state: RequestState, error: Error, recover: Recover): void {
  const answer = (): void => {
    if (!state.lifetime.isSent) sendReply(state.reply)
    state.lifetime.cancel(error)
    state.lifetime.release()
  }
  state.lifetime.hold()
  const pending = state.lifetime.isSent ? undefined : recover(state, error)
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
      if (!hasRecovered) answerError(state, error)
      answer()
    }),
  )
}

/** Drops the reply that was being made, but for the headers that are not about its body. */
function prepare(state: RequestState, error: unknown): void {
  if (state.lifetime.isSent) return
  state.reply.resetForError(error, error instanceof HttpError ? error.status : 500)
  if (!(error instanceof HttpError) || error.headers === undefined) return
  for (const [name, value] of Object.entries(error.headers))
    state.reply.setHeader(headerName(name), value)
}

function visibleError({ request }: RequestState, error: unknown): HttpError {
  if (error instanceof HttpError) return error
  if (!request.settings.debug) return new HttpError(500)
  if (!(error instanceof Error)) return new HttpError(500, inspect(error))
  return new HttpError(500, error.message, { details: { stack: error.stack } })
}

function log(state: RequestState, error: unknown): void {
  if (state.lifetime.isCancellation(error)) return
  if (!(error instanceof HttpError) || error.status >= 500)
    state.lifetime.report(error, 'Request failed')
  else if (state.request.settings.logRequestErrors)
    state.lifetime.report(error, 'Request refused', 'warn')
}
