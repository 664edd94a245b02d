import type { Context, Middleware, Next } from '../index.js'
import type { Aliases, Names } from '../options/check.js'
import { checkSetup } from './check-setup.js'
import { named } from './named.js'
import { originTest } from './origins.js'

/** Options of `cors`. */
export interface CorsOptions {
  /** `'*'`, origins, patterns such as `https://*.example.com`, or a function. */
  readonly origin:
    | string
    | RegExp
    | readonly (string | RegExp)[]
    | ((origin: string, ctx: Context) => boolean | Promise<boolean>)
  /** Lets pages send cookies and read the replies. It cannot go with a `*`. */
  readonly credentials?: boolean
  /** Default: GET, HEAD, POST, PUT, PATCH and DELETE. */
  readonly methods?: readonly string[]
  /** The request headers that pages may send. Default: those that they ask for. */
  readonly headers?: readonly string[]
  /** The reply headers that pages may read. */
  readonly expose?: readonly string[]
  /** Seconds for which a browser may keep a preflight's answer. */
  readonly maxAge?: number
}

type OriginTest = (origin: string, ctx: Context) => boolean | Promise<boolean>

const OPTIONS: Names<CorsOptions> = {
  origin: true,
  credentials: true,
  methods: true,
  headers: true,
  expose: true,
  maxAge: true,
}
const ALIASES: Aliases = {
  allowedOrigins: 'origin',
  allowOrigins: 'origin',
  allowCredentials: 'credentials',
  allowMethods: 'methods',
  allowedMethods: 'methods',
  allowHeaders: 'headers',
  allowedHeaders: 'headers',
  exposeHeaders: 'expose',
  exposedHeaders: 'expose',
}

/** A refusal leaves no header, so this tells larix that a returned Response may not undo it. */
const REFUSED = Symbol.for('larix.corsRefused')
const DEFAULT_METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE']

/**
 * Lets pages of other origins call the routes, and answers their preflights. Use it on the app
 * or a group, before auth: a preflight does not pass through a route's own middleware.
 */
export function cors(options: CorsOptions): Middleware
export function cors(options: CorsOptions, ...extra: unknown[]): Middleware {
  checkSetup('cors()', options, extra, OPTIONS, ALIASES)
  const {
    origin: rule,
    credentials = false,
    methods = DEFAULT_METHODS,
    headers,
    expose = [],
    maxAge,
  } = options
  const isOpen = [rule].flat().some((item) => typeof item === 'string' && item.trim() === '*')
  if (credentials && (isOpen || [...methods, ...(headers ?? []), ...expose].includes('*'))) {
    throw new TypeError('cors() cannot have a "*" with credentials; list the origins and headers')
  }
  const isAllowed: OriginTest =
    typeof rule === 'function' ? rule : originTest('cors()', [rule].flat())
  const exposed = expose.join(', ')

  const answer = (ctx: Context, next: Next, allowed: string | undefined): unknown => {
    if (allowed !== undefined) {
      ctx.setHeader('access-control-allow-origin', allowed)
      if (credentials) ctx.setHeader('access-control-allow-credentials', 'true')
      if (exposed !== '') ctx.setHeader('access-control-expose-headers', exposed)
    } else if (ctx.header('origin') !== undefined) {
      Object.defineProperty(ctx, REFUSED, { value: true })
    }
    if (ctx.method !== 'OPTIONS' || ctx.header('access-control-request-method') === undefined)
      return next()

    ctx.status(204)
    if (allowed === undefined) return
    ctx.setHeader('access-control-allow-methods', methods.join(', ').toUpperCase())
    if (headers === undefined) ctx.setHeader('vary', 'Access-Control-Request-Headers')
    const allowedHeaders = headers?.join(', ') ?? ctx.header('access-control-request-headers')
    if (allowedHeaders) ctx.setHeader('access-control-allow-headers', allowedHeaders)
    if (maxAge !== undefined) ctx.setHeader('access-control-max-age', maxAge)
  }

  return named('cors', (ctx, next) => {
    if (isOpen) return answer(ctx, next, '*')
    // Also without an Origin, or a cache would give that reply to a page that sends one.
    ctx.setHeader('vary', 'Origin')
    const origin = ctx.header('origin')
    const verdict = origin !== undefined && isAllowed(origin, ctx)
    if (typeof verdict === 'boolean') return answer(ctx, next, verdict ? origin : undefined)
    return Promise.resolve(verdict).then((late) => answer(ctx, next, late ? origin : undefined))
  })
}
