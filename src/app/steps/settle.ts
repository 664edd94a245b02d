import { setResult } from '../../context/reply/result.js'
import { isThenable, noop } from '../../http/promises.js'
import type { Action, Pending, Recover, RequestState } from './request-state.js'

export function attempt(state: RequestState, action: Action, recover: Recover): Pending {
  let result: unknown
  try {
    result = action(state)
    if (!isThenable(result)) return settle(state, result, recover)
  } catch (error) {
    return recover(state, error)
  }
  const pending: Promise<void> = Promise.resolve(result).then(
    (value) => state.noteSettled(pending, settle(state, value, recover)),
    (error: unknown) => recover(state, error),
  )
  return pending
}

/** Makes `result` the reply, and waits for one that is still being made. */
export function settle(state: RequestState, result: unknown, recover: Recover): Pending {
  try {
    setResult(state.reply, result)
  } catch (error) {
    return recover(state, error)
  }
  return state.reply.pending?.then(noop, (error: unknown) => recover(state, error))
}
