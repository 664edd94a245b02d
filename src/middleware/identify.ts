import type { Context, Middleware } from '../index.js'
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

/** The id that auth middleware or `identify` has set. Throws a 401 if there is none. */
export function requireUser(ctx: Context, challenge = 'Bearer realm="api"'): string {
  const { userId } = ctx.state
  if (typeof userId === 'string' && userId !== '') return userId
  // Some issuers of JWTs make the subject a number.
  if (Number.isInteger(userId)) return String(userId)
  throw unauthorized(challenge, 'A user is required')
}
