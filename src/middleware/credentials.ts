// What the auth middleware share.
import { createHash, timingSafeEqual } from 'node:crypto'
import { type Context, HttpError, type Next } from '../index.js'
import type { Aliases } from '../options/check.js'

/** A user's id, or `undefined` or `false` to refuse. */
export type Verdict = string | undefined | false | Promise<string | undefined | false>

/** How tokens are checked: against each user's own, or by a function. */
export type TokenCheck =
  | { readonly tokens: Readonly<Record<string, string>> }
  | { readonly verify: (token: string, ctx: Context) => Verdict }

/** Options that all auth middleware take. */
export interface AuthOptions {
  /** Named in `WWW-Authenticate`. Default `api`. */
  readonly realm?: string
}

export const TOKEN_ALIASES: Aliases = { verifyToken: 'verify', validate: 'verify', auth: 'verify' }

/** Finds the user of a secret in a time that depends on neither, nor on how much of it is right. */
export function secretFinder(
  secrets: readonly (readonly [user: string, secret: string])[],
): (given: string) => string | undefined {
  const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest()
  const digests = secrets.map(([user, secret]) => [user, digestOf(secret)] as const)
  return (given) => {
    const digest = digestOf(given)
    return digests.filter(([, known]) => timingSafeEqual(known, digest))[0]?.[0]
  }
}

/** An unset variable must not become a secret that anyone can guess. */
export function checkedSecrets(
  secrets: Readonly<Record<string, string>> | undefined,
  option: string,
): [string, string][] {
  if (typeof secrets !== 'object' || secrets === null)
    throw new TypeError(`Auth needs the option ${option} or verify`)
  const entries = Object.entries(secrets)
  const empty = entries.find(([, secret]) => typeof secret !== 'string' || secret === '')
  if (empty) throw new TypeError(`In ${option}, the secret of "${empty[0]}" is empty`)
  return entries
}

export function tokenVerifier(check: TokenCheck): (token: string, ctx: Context) => Verdict {
  if ('verify' in check && check.verify) return check.verify
  return secretFinder(checkedSecrets('tokens' in check ? check.tokens : undefined, 'tokens'))
}

/** What follows the scheme, in any letter case, in the Authorization header. */
export function credentialsOf(ctx: Context, scheme: 'basic' | 'bearer'): string | undefined {
  const [, name, credentials] = /^(\w+)[ \t]+(\S+)$/.exec(ctx.header('authorization') ?? '') ?? []
  return name?.toLowerCase() === scheme ? credentials : undefined
}

export function challengeOf(scheme: string, { realm = 'api' }: AuthOptions): string {
  if (!/^[ -~]*$/.test(realm)) throw new TypeError('A realm must be printable ASCII')
  return `${scheme} realm="${realm.replace(/["\\]/g, '\\$&')}"`
}

export function unauthorized(challenge: string, message: string): HttpError {
  return new HttpError(401, message, { headers: { 'www-authenticate': challenge } })
}

/** An empty list of rows, an error or a `-1` is truthy, and must not pass for a user. */
export function userIdOf(verdict: unknown): string | undefined {
  if (!verdict) return undefined
  if (typeof verdict === 'string') return verdict
  throw new TypeError(
    `An auth function must give a user's id as a string, or false, not this ${typeof verdict}`,
  )
}

/** Goes on as the user of `verdict`, or throws the refusal. */
export function admit(
  ctx: Context,
  next: Next,
  verdict: Verdict,
  refusal: () => HttpError,
): unknown {
  const decide = (settled: unknown): unknown => {
    const userId = userIdOf(settled)
    if (userId === undefined) throw refusal()
    ctx.state.userId = userId
    return next()
  }
  return typeof verdict === 'object' ? Promise.resolve(verdict).then(decide) : decide(verdict)
}

export function requireToken(token: unknown, challenge: string): string {
  if (typeof token === 'string' && token !== '') return token
  throw unauthorized(challenge, 'A token is required')
}

/** RFC 6750 names an error only for a token that was there. */
export function invalidToken(challenge: string): HttpError {
  return unauthorized(`${challenge}, error="invalid_token"`, 'The token is not valid')
}
