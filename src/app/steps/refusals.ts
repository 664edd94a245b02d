import { hasBody } from '../../context/request/presence.js'
import { HttpError } from '../../http/http-error.js'
import { parseMediaType } from '../../http/media-type.js'
import type { RefusalStatus } from '../declare/declarations.js'
import type { Handler } from '../declare/handler-types.js'
import { beginErrorReply } from './error-reply.js'
import { answerError, formatError } from './failure.js'
import type { Action, Link, Pending } from './request-state.js'
import { attempt } from './settle.js'

/** The statuses with which the router refuses a request. */
export type Refusal = RefusalStatus | 426

/** Answers with a group's own handler for the status, or else in the standard way. */
export function refusalAction(status: Refusal, handler: Handler | undefined): Action {
  // Made once: capturing a stack would be most of the cost of a 404.
  const shared = new HttpError(status)
  return (state) => {
    state.reply.setStatus(status)
    beginErrorReply(state)
    if (handler) return handler(state.ctx)
    const { formatters } = state.chain
    // A hook might write one request's data into it.
    const error = formatters.length === 0 ? shared : new HttpError(status)
    if (state.request.settings.logRequestErrors) return answerError(state, error)
    return formatError(state, error, formatters)
  }
}

/** Refuses a body that has no Content-Type, if the router could not tell that there was one. */
export function untypedBodyGate(refuse: Action): Link {
  return (inner, recover) => (state) => {
    const { exchange } = state.request
    if (parseMediaType(exchange.header('content-type')).type !== '') return inner(state)
    const decide = (isThere: boolean): Pending => {
      if (state.lifetime.isAnswered) return undefined
      return isThere ? attempt(state, refuse, recover) : inner(state)
    }
    const isThere = hasBody(exchange)
    return typeof isThere === 'boolean' ? decide(isThere) : isThere.then(decide)
  }
}
