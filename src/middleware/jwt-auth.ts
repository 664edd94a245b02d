import { createPublicKey } from 'node:crypto'
import { createRequire } from 'node:module'
import { assertDescriptors } from '../http/libraries.cjs'
import type { Context, Middleware } from '../index.js'
import type { Aliases, Names } from '../options/check.js'
import { warnOnce } from '../options/warn.js'
import { checkSetup } from './check-setup.js'
import {
  type AuthOptions,
  challengeOf,
  credentialsOf,
  invalidToken,
  requireToken,
} from './credentials.js'
import { named } from './named.js'

/** Options of `jwtAuth`. */
export interface JwtAuthOptions extends AuthOptions {
  /** A secret, a PEM public key, or any key or key set that `jose` takes. */
  readonly key: string | Uint8Array | object
  /** The only ones that are accepted, as in `['ES256']`. */
  readonly algorithms: readonly string[]
  readonly issuer?: string | string[]
  readonly audience?: string | string[]
  /** Seconds by which clocks may differ. */
  readonly clockTolerance?: number
}

const OPTIONS: Names<JwtAuthOptions> = {
  realm: true,
  key: true,
  algorithms: true,
  issuer: true,
  audience: true,
  clockTolerance: true,
}
const OWN_CHECK = 'check it on ctx.state.claims, in middleware after this one'
const ALIASES: Aliases = {
  secret: 'key',
  secretOrKey: 'key',
  publicKey: 'key',
  alg: 'algorithms',
  iss: 'issuer',
  allowedIss: 'issuer',
  aud: 'audience',
  allowedAud: 'audience',
  leeway: 'clockTolerance',
  verify: 'put issuer, audience and algorithms beside key',
  verification: 'put issuer, audience and algorithms beside key',
  subject: OWN_CHECK,
  sub: OWN_CHECK,
  allowedSub: OWN_CHECK,
  maxAge: OWN_CHECK,
  maxTokenAge: OWN_CHECK,
  requiredClaims: OWN_CHECK,
  typ: OWN_CHECK,
  nonce: OWN_CHECK,
  jwtid: OWN_CHECK,
  isRevoked: OWN_CHECK,
  trusted: OWN_CHECK,
  scope: OWN_CHECK,
}

/** `jose`'s errors about a token, as against those about fetching keys. */
const BAD_TOKEN =
  /^ERR_(JWT_|JWS_|JOSE_(ALG_NOT_ALLOWED|NOT_SUPPORTED)|JWKS_(NO|MULTIPLE)_MATCHING)/

/**
 * Requires a signed JWT as a Bearer token. Its claims go to `ctx.state.claims`, and its subject to
 * `ctx.state.userId`. Needs the package `jose`.
 */
export function jwtAuth(
  options: JwtAuthOptions,
): Middleware<Context, { userId: string | undefined }>
export function jwtAuth(
  options: JwtAuthOptions,
  ...extra: unknown[]
): Middleware<Context, { userId: string | undefined }> {
  checkSetup('jwtAuth()', options, extra, OPTIONS, ALIASES)
  const { algorithms, issuer, audience, clockTolerance } = options
  checkClaims(options)
  const challenge = challengeOf('Bearer', options)
  const key = keyOf(options)
  let jose: Jose | undefined

  const claimsOf = async (token: string): Promise<{ sub?: string } | undefined> => {
    const { jwtVerify } = (jose ??= await loadJose())
    try {
      const rules = { algorithms: [...algorithms], issuer, audience, clockTolerance }
      return (await jwtVerify(token, key as Uint8Array, rules)).payload
    } catch (error) {
      if (BAD_TOKEN.test((error as { code?: string }).code ?? '')) return undefined
      throw error
    }
  }

  return named('jwtAuth', async (ctx, next) => {
    const claims = await claimsOf(requireToken(credentialsOf(ctx, 'bearer'), challenge))
    if (claims === undefined) throw invalidToken(challenge)
    ctx.state.claims = claims
    ctx.state.userId = claims.sub
    return next()
  })
}

/** An unset variable may let the tokens of any issuer, or for any other service, pass. */
function checkClaims(options: JwtAuthOptions): void {
  for (const name of ['issuer', 'audience'] as const) {
    if (name in options && !options[name]) {
      warnOnce(`The ${name} of jwtAuth() has no value; set it, or leave it out`)
    }
  }
}

type Jose = typeof import('jose')

/** `require` opens one file at a time, right after the check; `import` may meet a shortage later. */
async function loadJose(): Promise<Jose> {
  assertDescriptors()
  try {
    return createRequire(import.meta.url)('jose') as Jose
  } catch {
    // In a bundle, or on a Node that cannot require an ES module.
    return import('jose').catch((cause: unknown) => {
      throw new Error('jwtAuth() needs the package jose: npm install jose', { cause })
    })
  }
}

/** A public key must never serve as an HMAC secret, or anyone could sign with it. */
function keyOf({ key, algorithms }: JwtAuthOptions): object {
  if (!(algorithms?.length > 0) || algorithms.some((name) => /^none$/i.test(name))) {
    throw new TypeError("jwtAuth() needs the algorithms that it may accept, as in ['ES256']")
  }
  if (!key) throw new TypeError('jwtAuth() needs a key')
  if (typeof key !== 'string' && !(key instanceof Uint8Array)) return key
  const bytes = Buffer.from(key)
  const isPublic = bytes.includes('-----BEGIN')
  if (bytes.length === 0 || algorithms.some((name) => name.startsWith('HS') === isPublic)) {
    throw new TypeError(
      'jwtAuth() takes a secret for HS algorithms, and a public key for the others',
    )
  }
  return isPublic ? createPublicKey(bytes) : bytes
}
