import { isUtf8 } from 'node:buffer'
import type { Context, Middleware } from '../index.js'
import type { Aliases, Names } from '../options/check.js'
import { checkSetup } from './check-setup.js'
import {
  admit,
  type AuthOptions,
  challengeOf,
  checkedSecrets,
  credentialsOf,
  secretFinder,
  unauthorized,
  type Verdict,
} from './credentials.js'
import { named } from './named.js'

/** Options of `basicAuth`: passwords by user name, or a function that gives the user's id. */
export type BasicAuthOptions = AuthOptions &
  (
    | { readonly users: Readonly<Record<string, string>> }
    | { readonly verify: (name: string, password: string, ctx: Context) => Verdict }
  )

const OPTIONS: Names<BasicAuthOptions> = { realm: true, users: true, verify: true }
const ALIASES: Aliases = {
  authorizer: 'verify',
  validate: 'verify',
  verifyUser: 'verify',
  username: 'give passwords by name, as in { users: { ada: password } }',
  password: 'give passwords by name, as in { users: { ada: password } }',
}

/** Requires a user name and password, and sets `ctx.state.userId`. */
export function basicAuth(options: BasicAuthOptions): Middleware<Context, { userId: string }>
export function basicAuth(
  options: BasicAuthOptions,
  ...extra: unknown[]
): Middleware<Context, { userId: string }> {
  checkSetup('basicAuth()', options, extra, OPTIONS, ALIASES)
  const challenge = `${challengeOf('Basic', options)}, charset="UTF-8"`
  const verify =
    ('verify' in options && options.verify) ||
    passwordVerifier('users' in options ? options.users : undefined)

  return named('basicAuth', (ctx, next) => {
    const bytes = Buffer.from(credentialsOf(ctx, 'basic') ?? '', 'base64')
    // Older clients send Latin-1, and some keyboards send accents as characters of their own.
    const text = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1').normalize()
    const colon = text.indexOf(':')
    const verdict = colon !== -1 && verify(text.slice(0, colon), text.slice(colon + 1), ctx)
    return admit(ctx, next, verdict, () =>
      unauthorized(challenge, 'A valid user name and password are required'),
    )
  })
}

function passwordVerifier(
  users: Readonly<Record<string, string>> | undefined,
): (name: string, password: string) => Verdict {
  const pairs = checkedSecrets(users, 'users').map(
    ([name, password]) => [name, `${name}:${password}`.normalize()] as const,
  )
  const find = secretFinder(pairs)
  return (name, password) => find(`${name}:${password}`)
}
