import type { Context, Middleware } from '../index.js'
import type { Aliases, Names } from '../options/check.js'
import { checkSetup } from './check-setup.js'
import {
  admit,
  type AuthOptions,
  challengeOf,
  credentialsOf,
  invalidToken,
  requireToken,
  TOKEN_ALIASES,
  type TokenCheck,
  tokenVerifier,
} from './credentials.js'
import { named } from './named.js'

/** Options of `bearerAuth`: tokens by user id, or a function that gives the user's id. */
export type BearerAuthOptions = AuthOptions & TokenCheck

const OPTIONS: Names<BearerAuthOptions> = { realm: true, tokens: true, verify: true }
const ALIASES: Aliases = { ...TOKEN_ALIASES, keys: 'tokens' }

/** Requires `Authorization: Bearer`, and sets `ctx.state.userId`. */
export function bearerAuth(options: BearerAuthOptions): Middleware<Context, { userId: string }>
export function bearerAuth(
  options: BearerAuthOptions,
  ...extra: unknown[]
): Middleware<Context, { userId: string }> {
  checkSetup('bearerAuth()', options, extra, OPTIONS, ALIASES)
  const challenge = challengeOf('Bearer', options)
  const verify = tokenVerifier(options)
  return named('bearerAuth', (ctx, next) => {
    const token = requireToken(credentialsOf(ctx, 'bearer'), challenge)
    return admit(ctx, next, verify(token, ctx), () => invalidToken(challenge))
  })
}
