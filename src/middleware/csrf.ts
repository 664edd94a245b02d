import { type Context, HttpError, type Middleware } from '../index.js'
import type { Aliases, Names } from '../options/check.js'
import { checkSetup } from './check-setup.js'
import { named } from './named.js'
import { originTest } from './origins.js'

/** Options of `csrf`. */
export interface CsrfOptions {
  /** Other origins whose pages may send anything, also patterns such as `https://*.example.com`. */
  readonly origins?: readonly string[]
}

const OPTIONS: Names<CsrfOptions> = { origins: true }
const ALIASES: Aliases = { trustedOrigins: 'origins', trusted: 'origins', allow: 'origins' }
const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS'])

/**
 * Refuses with 403 what a page of another origin sends with an unsafe method. It goes by
 * `Sec-Fetch-Site`, and else by `Origin`; a client that sends neither is no browser, and passes.
 */
export function csrf(options?: CsrfOptions): Middleware
export function csrf(options: CsrfOptions = {}, ...extra: unknown[]): Middleware {
  if (Array.isArray(options) || typeof options === 'string') {
    throw new TypeError('csrf() takes its trusted origins as { origins: [...] }')
  }
  checkSetup('csrf()', options, extra, OPTIONS, ALIASES)
  const origins = [options.origins ?? []].flat()
  // Any site can make its pages send the origin "null".
  const open = origins.find((origin) => /^\s*(\*|null)\/?\s*$/i.test(origin))
  if (open !== undefined) throw new TypeError(`csrf() cannot trust "${open}": that is every site`)
  const isTrusted = originTest('csrf()', origins)

  return named('csrf', (ctx, next) => {
    if (SAFE_METHODS.has(ctx.method)) return next()
    const origin = ctx.header('origin')
    if (isFromHere(ctx, origin) || (origin !== undefined && isTrusted(origin))) return next()
    throw new HttpError(403, 'A page of another origin may not send this request', {
      code: 'crossOrigin',
    })
  })
}

function isFromHere(ctx: Context, origin: string | undefined): boolean {
  const site = ctx.header('sec-fetch-site')?.toLowerCase()
  // "none" is the user's own doing, such as a bookmark.
  if (site) return site === 'same-origin' || site === 'none'
  if (origin === undefined) return true

  const page = origin.toLowerCase()
  const { host } = ctx
  // Behind a proxy that ends TLS, a request from an https page may look like http.
  if (page === `https://${host.replace(/:443$/, '')}`) return true
  return ctx.protocol === 'http' && page === `http://${host.replace(/:80$/, '')}`
}
