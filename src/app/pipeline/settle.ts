import { setResult } from '../../context/reply/payload.js'
import type { RequestState } from '../../context/state.js'
import { isThenable, noop } from '../../http/promises.js'
import type { Recover } from './failure.js'

/** Undefined if the work is done already. Such a promise never rejects. */
export type Pending = Promise<void> | undefined

/** A compiled part of a chain. It never throws: an error has become the reply when it ends. */
export type Step = (state: RequestState) => Pending

/** Code that may throw, and whose result is the reply. */
export type Action = (state: RequestState) => unknown

export function attempt(state: RequestState, action: Action, recover: Recover): Pending {
  let result: unknown
  try {
    result = action(state)
    if (!isThenable(result)) return settle(state, result, recover)
  } catch (error) {
    return recover(state, error)
  }
  const pending: Promise<void> = Promise.resolve(result).then(
    (value) => noteSettled(state, pending, settle(state, value, recover)),
    (error: unknown) => recover(state, error),
  )
  return pending
}

/** Makes `result` the reply, and waits for one that is still being made. */
export function settle(state: RequestState, result: unknown, recover: Recover): Pending {
  try {
    setResult(state, result)
  } catch (error) {
    return recover(state, error)
  }
  return state.extras?.pendingReply?.then(noop, (error: unknown) => recover(state, error))
}

/** Lets the step outside see that `pending` is done, which saves it a turn of the promise queue. */
export function noteSettled(state: RequestState, pending: Promise<void>, more: Pending): Pending {
  if (more === undefined) state.lastSettled = pending
  return more
}
