import { validateHeaderName, validateHeaderValue } from 'node:http'
import type { Middleware } from '../index.js'
import { type Aliases, checkOptions } from '../options/check.js'
import { nearestName } from '../options/spelling.js'
import { warnOnce } from '../options/warn.js'
import { checkNoMore } from './check-setup.js'
import { named } from './named.js'

const DEFAULTS = {
  'content-security-policy':
    "default-src 'self'; base-uri 'self'; form-action 'self'; frame-ancestors 'self'; object-src 'none'",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'origin-agent-cluster': '?1',
  'referrer-policy': 'no-referrer',
  'strict-transport-security': 'max-age=31536000; includeSubDomains',
  'x-content-type-options': 'nosniff',
  'x-dns-prefetch-control': 'off',
  'x-download-options': 'noopen',
  'x-frame-options': 'SAMEORIGIN',
  'x-permitted-cross-domain-policies': 'none',
  'x-xss-protection': '0',
}

/** helmet's names, where they are more than another style of the header's. */
const ALIASES: Aliases = {
  csp: 'content-security-policy',
  hsts: 'strict-transport-security',
  noSniff: 'x-content-type-options',
  dnsPrefetchControl: 'x-dns-prefetch-control',
  ieNoOpen: 'x-download-options',
  frameguard: 'x-frame-options',
  permittedCrossDomainPolicies: 'x-permitted-cross-domain-policies',
  xssFilter: 'x-xss-protection',
  crossOriginEmbedderPolicy: 'write "cross-origin-embedder-policy"',
  permissionsPolicy: 'write "permissions-policy"',
}

/** Sets headers that make browsers strict. `changes` adds or replaces some, and `false` drops one. */
export function securityHeaders(changes?: Readonly<Record<string, string | false>>): Middleware
export function securityHeaders(
  changes: Readonly<Record<string, string | false>> = {},
  ...extra: unknown[]
): Middleware {
  checkNoMore('securityHeaders()', extra)
  const headers = new Map(Object.entries(DEFAULTS))
  for (const [name, value] of Object.entries(changes)) {
    validateHeaderName(name)
    checkChange(name, value)
    if (value === false) {
      headers.delete(name.toLowerCase())
    } else {
      validateHeaderValue(name, value)
      headers.set(name.toLowerCase(), value)
    }
  }
  const entries = [...headers]

  return named('securityHeaders', (ctx, next) => {
    for (const [name, value] of entries) ctx.setHeader(name, value)
    return next()
  })
}

/** Any header may be added, so only a name that is close to one of ours is a mistake. */
function checkChange(name: string, value: unknown): void {
  const names = Object.keys(DEFAULTS)
  // Old browsers know some of them with "x-" in front.
  const isOwn = names.some((own) => [own, `x-${own}`].includes(name.toLowerCase()))
  if (!isOwn && (Object.hasOwn(ALIASES, name) || nearestName(name, names) !== undefined)) {
    const known = Object.fromEntries(names.map((own) => [own, true] as const))
    checkOptions('securityHeaders()', { [name]: value }, known, ALIASES)
  }
  if (value === true || (typeof value === 'object' && !Array.isArray(value))) {
    warnOnce(`securityHeaders() takes the text of the header "${name}", or false`)
  }
}
