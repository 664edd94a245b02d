import { HttpError } from '../../http/http-error.js'
import type { RefusalStatus } from '../declare/declarations.js'
import type { Handler } from '../declare/handler-types.js'
import { answerError, writeError } from './failure.js'
import type { Action } from './request-state.js'

/** The statuses with which the router refuses a request. */
export type Refusal = RefusalStatus | 426

/** Answers with a group's own handler for the status, or else in the standard way. */
export function refusalAction(status: Refusal, handler: Handler | undefined): Action {
  // Made once: capturing a stack would be most of the cost of a 404.
  const error = new HttpError(status)
  return (state) => {
    state.reply.setStatus(status)
    if (handler) return handler(state.ctx)
    if (state.request.settings.logRequestErrors) return answerError(state, error)
    return writeError(state, error)
  }
}
