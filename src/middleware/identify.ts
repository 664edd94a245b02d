import type { Context, Middleware, Next } from '../index.js'
import { checkNoMore } from './check-setup.js'
import { unauthorized, userIdOf, type Verdict } from './credentials.js'
import { named } from './named.js'

/** Sets `ctx.state.userId` to what `hook` finds, for instance in a session. It refuses nobody. */
export function identify<C extends Context = Context>(hook: (ctx: C) => Verdict): Middleware<C>
export function identify<C extends Context = Context>(
  hook: (ctx: C) => Verdict,
  ...extra: unknown[]
): Middleware<C> {
  checkNoMore('identify()', extra)
  return named('identify', async (ctx, next) => {
    const userId = userIdOf(await hook(ctx))
    if (userId !== undefined) ctx.state.userId = userId
    return next()
  })
}

const CHALLENGE = 'Bearer realm="api"'

/** As middleware: goes on if there is a user, and else throws a 401. */
export function requireUser(ctx: Context, next: Next): unknown
/** The id that auth middleware or `identify` has set. Throws a 401 if there is none. */
export function requireUser(ctx: Context, challenge?: string): string
export function requireUser(ctx: Context, second: Next | string = CHALLENGE): unknown {
  const { userId } = ctx.state
  // Some issuers of JWTs make the subject a number.
  const isKnown = (typeof userId === 'string' && userId !== '') || Number.isInteger(userId)
  const isMiddleware = typeof second === 'function'
  if (!isKnown) throw unauthorized(isMiddleware ? CHALLENGE : second, 'A user is required')
  return isMiddleware ? second() : String(userId)
}
