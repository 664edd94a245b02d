import type { Logger } from '../http/logger.js'
import type { Context } from './context.js'
import type { RequestState } from './state.js'

/** The state, if `ctx` still leases it. */
export function readable(state: RequestState, ctx: Context): RequestState {
  if (state.ctx === ctx) return state
  throw new Error(
    'This context was read after its request had ended. Read what you need earlier, ' +
      'or call ctx.retain() to keep it',
  )
}

/** The state, if `ctx` still leases it and its reply can change. */
export function writable(
  state: RequestState,
  ctx: Context,
  logger: Logger,
): RequestState | undefined {
  const isLeased = state.ctx === ctx
  if (isLeased && !state.isSent) return state
  // Middleware cannot know when its client leaves or Node code replies, so that is no mistake.
  if (!isLeased || !(state.isAborted || state.extras?.isNodeReply)) {
    const err = new Error('A reply was changed after it had been sent; is an await missing?')
    logger.warn({ err }, err.message)
  }
  return undefined
}
