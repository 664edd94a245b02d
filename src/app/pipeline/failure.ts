import { inspect } from 'node:util'
import { clearBody, setBody, setHeader } from '../../context/reply/payload.js'
import { sendReply } from '../../context/reply/send.js'
import type { RequestState } from '../../context/state.js'
import { headerName } from '../../http/header-list.js'
import { HttpError, problemDocument } from '../../http/http-error.js'
import { stringifyJson } from '../../http/json.js'
import { JSON_TYPE, PROBLEM_TYPE } from '../../http/media-type.js'
import type { ErrorHook } from '../handler.js'
import { publishError } from './diagnostics.js'
import { attempt, type Pending } from './settle.js'

/** Turns what was thrown into the reply. It never throws. */
export type Recover = (state: RequestState, error: unknown) => Pending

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
    const { status } = state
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
      if (state.isSent || (state.body === undefined && state.status === status))
        return outer(state, error)
      if (state.status >= 500 || error instanceof HttpError) log(state, error)
      return undefined
    }
    return pending === undefined ? conclude() : pending.then(conclude)
  }
}

/** Writes an error as a problem document, or in the envelope. */
export function answerError(state: RequestState, error: unknown): undefined {
  log(state, error)
  if (state.extras?.isNodeReply && !state.exchange.node!.res.writableEnded) state.exchange.abort()
  if (state.isSent) return
  try {
    prepare(state, error)
    writeError(state, visibleError(state, error))
  } catch (failure) {
    // The error's own headers or details, or the envelope, are at fault.
    log(state, failure)
    prepare(state, failure instanceof HttpError ? undefined : failure)
    setBody(state, stringifyJson(problemDocument(new HttpError(500))), PROBLEM_TYPE)
  }
}

export function writeError(state: RequestState, error: HttpError): void {
  const { envelope } = state.target.settings
  state.status = error.status
  if (envelope) setBody(state, stringifyJson(envelope.error(error, state.ctx)), JSON_TYPE)
  else setBody(state, stringifyJson(problemDocument(error)), PROBLEM_TYPE)
}

/** Answers at the deadline. The signal fires after that, so that its effects cannot race the reply. */
export function expire(state: RequestState, error: Error, recover: Recover): void {
  const answer = (): void => {
    if (!state.isSent) sendReply(state)
    state.cancel(error)
    state.release()
  }
  state.hold()
  const pending = state.isSent ? undefined : recover(state, error)
  if (pending === undefined) return answer()

  let hasRecovered = false
  state.hold()
  void pending.then(() => {
    hasRecovered = true
    state.release()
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

/** For where nothing above would catch what a logger throws. */
export function logSafely(write: () => void): void {
  try {
    write()
  } catch (error) {
    process.emitWarning(`The logger threw: ${inspect(error)}`)
  }
}

/** Drops the reply that was being made, but for the headers that are not about its body. */
function prepare(state: RequestState, error: unknown): void {
  if (state.isSent) return
  clearBody(state)
  state.headers.remove('location')
  const extras = state.more()
  extras.error = error
  extras.pendingReply = extras.mediaType = extras.defersData = undefined
  state.status = error instanceof HttpError ? error.status : 500
  if (!(error instanceof HttpError) || error.headers === undefined) return
  for (const [name, value] of Object.entries(error.headers))
    setHeader(state, headerName(name), value)
}

function visibleError({ target }: RequestState, error: unknown): HttpError {
  if (error instanceof HttpError) return error
  if (!target.settings.debug) return new HttpError(500)
  if (!(error instanceof Error)) return new HttpError(500, inspect(error))
  return new HttpError(500, error.message, { details: { stack: error.stack } })
}

function log(state: RequestState, error: unknown): void {
  const { signal } = state.extras?.controller ?? {}
  // Work that was cancelled through ctx.signal has not failed.
  if (
    signal?.aborted &&
    (error === signal.reason || (error as Error | null)?.name === 'AbortError')
  )
    return
  if (!(error instanceof HttpError) || error.status >= 500) state.report(error, 'Request failed')
  else if (state.target.settings.logRequestErrors) state.report(error, 'Request refused', 'warn')
}
