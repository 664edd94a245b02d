import type { RequestState } from '../../context/state.js'
import { HttpError } from '../../http/http-error.js'
import type { Middleware } from '../handler.js'
import { answerError, writeError } from '../pipeline/failure.js'
import type { Action } from '../pipeline/settle.js'
import type { RefusalStatus } from '../structure/blueprint.js'
import type { Scope } from '../structure/scope.js'

/** The replies that no route makes. `error` is for a request that cannot be routed at all. */
export type RefusalKind = RefusalStatus | 426 | 'options' | 'redirect' | 'error'

export function refusalAction(
  kind: RefusalKind,
  scope: Scope,
): { action: Action; needsNode: boolean } {
  if (typeof kind === 'string') return { action: ROUTER_REPLIES[kind], needsNode: false }
  const handler = kind === 426 ? undefined : scope.nearest(({ refusals }) => refusals.get(kind))
  // Made once: capturing a stack would be most of the cost of a 404.
  const error = new HttpError(kind)
  const action: Action = (state) => {
    state.status = kind
    if (handler) return handler(state.ctx)
    if (state.target.settings.logRequestErrors) return answerError(state, error)
    return writeError(state, error)
  }
  return { action, needsNode: (handler as Middleware | undefined)?.node === true }
}

const ROUTER_REPLIES = {
  options: (state: RequestState): void => {
    state.status = 204
  },
  redirect: (state: RequestState): void => {
    const keepsNoBody = state.method === 'GET' || state.method === 'HEAD'
    state.ctx.redirect(state.extras!.location!, keepsNoBody ? 301 : 308)
  },
  error: (state: RequestState): never => {
    throw state.extras!.error
  },
}
