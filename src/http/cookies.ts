import { isUtf8 } from 'node:buffer'
import { type Aliases, checkOptions, type Names } from '../options/check.js'
import { createRecord } from '../router/params.js'
import { nodeCrypto } from './builtins.js'
import { wellFormed } from './escape.js'
import { cookie } from './libraries.cjs'

/** Cookie values by name. The object inherits nothing. */
export type Cookies = Readonly<Record<string, string | undefined>>

/** The attributes of a cookie. */
export interface CookieOptions {
  /** Default `/`. */
  readonly path?: string
  readonly domain?: string
  /** Seconds; 0 deletes the cookie. */
  readonly maxAge?: number
  readonly expires?: Date
  readonly httpOnly?: boolean
  readonly secure?: boolean
  readonly partitioned?: boolean
  readonly sameSite?: 'lax' | 'strict' | 'none'
  /** Signs the value with `cookieSecret`; it is then read from `ctx.signedCookies`. */
  readonly signed?: boolean
}

/** The last two are the `cookie` package's own, and are passed on to it. */
const OPTIONS: Names<CookieOptions & Record<'priority' | 'encode', unknown>> = {
  path: true,
  domain: true,
  maxAge: true,
  expires: true,
  httpOnly: true,
  secure: true,
  partitioned: true,
  sameSite: true,
  signed: true,
  priority: true,
  encode: true,
}

const ALIASES: Aliases = {
  sign: 'signed',
  secret: 'set signed: true, and give the app a cookieSecret',
  signingSecret: 'set signed: true, and give the app a cookieSecret',
  prefix: 'start the name with __Host- or __Secure-, and set secure: true',
  ttl: 'maxAge',
  expiresIn: 'maxAge',
  isSecure: 'secure',
  isHttpOnly: 'httpOnly',
  isSameSite: 'sameSite',
}

export function parseCookies(header: string | undefined): Cookies {
  if (header === undefined) return createRecord()
  return cookie().parseCookie(/[\x80-\xff]/.test(header) ? asUtf8(header) : header)
}

/** Browsers send what a script has stored as raw UTF-8, and headers are read as Latin-1. */
function asUtf8(header: string): string {
  const bytes = Buffer.from(header, 'latin1')
  return isUtf8(bytes) ? bytes.toString() : header
}

export function formatCookie(
  name: string,
  value: string,
  options: CookieOptions,
  secrets: readonly string[],
): string {
  checkOptions('ctx.setCookie()', options, OPTIONS, ALIASES)
  const { signed = false, path = '/', ...attributes } = options
  const text = wellFormed(value)
  const sent = signed ? `${text}.${signature(name, text, needSecrets(secrets)[0]!)}` : text
  return cookie().stringifySetCookie(name, sent, { path, ...attributes })
}

/** The cookies whose signature one of the secrets made, without it. */
export function verifyCookies(cookies: Cookies, secrets: readonly string[]): Cookies {
  needSecrets(secrets)
  const verified = createRecord<string>()
  for (const [name, sent = ''] of Object.entries(cookies)) {
    const dot = sent.lastIndexOf('.')
    const value = sent.slice(0, dot)
    const given = Buffer.from(sent.slice(dot + 1))
    if (dot === -1 || given.length !== SIGNATURE_LENGTH) continue
    const signedBy = (secret: string): boolean =>
      nodeCrypto().timingSafeEqual(given, Buffer.from(signature(name, value, secret)))
    if (secrets.some(signedBy)) verified[name] = value
  }
  return verified
}

const SIGNATURE_LENGTH = 43

/** The name is signed too, so that a value cannot be moved to another cookie. */
function signature(name: string, value: string, secret: string): string {
  return nodeCrypto().createHmac('sha256', secret).update(`${name}=${value}`).digest('base64url')
}

function needSecrets(secrets: readonly string[]): readonly string[] {
  if (secrets.length === 0) throw new TypeError('Signed cookies need the cookieSecret option')
  return secrets
}
