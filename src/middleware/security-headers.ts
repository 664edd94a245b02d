import { validateHeaderName, validateHeaderValue } from 'node:http'
import type { Middleware } from '../index.js'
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

/** Sets headers that make browsers strict. `changes` adds or replaces some, and `false` drops one. */
export function securityHeaders(
  changes: Readonly<Record<string, string | false>> = {},
): Middleware {
  const headers = new Map(Object.entries(DEFAULTS))
  for (const [name, value] of Object.entries(changes)) {
    validateHeaderName(name)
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
