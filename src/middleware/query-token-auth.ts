import type { Context, Middleware } from '../index.js'
import type { Aliases, Names } from '../options/check.js'
import { checkSetup } from './check-setup.js'
import {
  admit,
  type AuthOptions,
  challengeOf,
  invalidToken,
  requireToken,
  TOKEN_ALIASES,
  type TokenCheck,
  tokenVerifier,
} from './credentials.js'
import { named } from './named.js'

/** Options of `queryTokenAuth`. */
export type QueryTokenAuthOptions = AuthOptions &
  TokenCheck & {
    /** The query key. Default `access_token`, which `accessLog` redacts. */
    readonly key?: string
  }

const OPTIONS: Names<QueryTokenAuthOptions> = { realm: true, tokens: true, verify: true, key: true }
const ALIASES: Aliases = { ...TOKEN_ALIASES, queryKey: 'key', param: 'key', name: 'key' }

/** Requires a token in the query, for clients that cannot set headers. Sets `ctx.state.userId`. */
export function queryTokenAuth(
  options: QueryTokenAuthOptions,
): Middleware<Context, { userId: string }>
export function queryTokenAuth(
  options: QueryTokenAuthOptions,
  ...extra: unknown[]
): Middleware<Context, { userId: string }> {
  checkSetup('queryTokenAuth()', options, extra, OPTIONS, ALIASES)
  const { key = 'access_token' } = options
  const challenge = challengeOf('Bearer', options)
  const verify = tokenVerifier(options)
  return named('queryTokenAuth', (ctx, next) => {
    const token = requireToken(ctx.query[key], challenge)
    // Shared caches skip a request with Authorization, but cannot tell that this one is private.
    ctx.setHeader('cache-control', 'private')
    return admit(ctx, next, verify(token, ctx), () => invalidToken(challenge))
  })
}
