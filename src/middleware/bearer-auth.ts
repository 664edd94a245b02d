import type { Middleware } from '../index.js'
import {
  admit,
  type AuthOptions,
  challengeOf,
  credentialsOf,
  invalidToken,
  requireToken,
  type TokenCheck,
  tokenVerifier,
} from './credentials.js'
import { named } from './named.js'

/** Options of `bearerAuth`: tokens by user id, or a function that gives the user's id. */
export type BearerAuthOptions = AuthOptions & TokenCheck

/** Requires `Authorization: Bearer`, and sets `ctx.state.userId`. */
export function bearerAuth(options: BearerAuthOptions): Middleware {
  const challenge = challengeOf('Bearer', options)
  const verify = tokenVerifier(options)
  return named('bearerAuth', (ctx, next) => {
    const token = requireToken(credentialsOf(ctx, 'bearer'), challenge)
    return admit(ctx, next, verify(token, ctx), () => invalidToken(challenge))
  })
}
