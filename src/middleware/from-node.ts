import type { IncomingMessage, ServerResponse } from 'node:http'
import { type Context, HttpError, type HttpErrorOptions, type Next } from '../index.js'
import type { Names } from '../options/check.js'
import { checkSetup } from './check-setup.js'
import { named } from './named.js'

/** A Node request listener, Connect middleware, or a whole Express app. */
export type NodeHandler<Req = IncomingMessage, Res = ServerResponse> = (
  req: Req,
  res: Res,
  next: (error?: unknown) => void,
) => unknown

/** Options of `fromNode`. */
export interface FromNodeOptions {
  /** Is cut off the front of `req.url` meanwhile, as Express does for what it mounts. */
  readonly prefix?: string
}

/** They describe the body that the handler meant to send, and not the error that takes its place. */
const BODY_HEADERS = [
  'content-disposition',
  'content-encoding',
  'content-length',
  'content-range',
  'etag',
  'last-modified',
]

/** Middleware that also serves as a route's handler. */
export type NodeMiddleware = ((ctx: Context, next?: Next) => Promise<void>) & {
  readonly node: true
}

type Run = (ctx: Context, next?: Next) => Promise<void> | void

const OPTIONS: Names<FromNodeOptions> = { prefix: true }

/**
 * Runs Node code as middleware or as a route's handler, where its `next()` is a 404. Its requests
 * get real `req` and `res` objects; other requests do not pay for that.
 */
export function fromNode<
  Req extends IncomingMessage = IncomingMessage,
  Res extends ServerResponse = ServerResponse,
>(handler: NodeHandler<Req, Res>, options?: FromNodeOptions): NodeMiddleware
export function fromNode(
  handler: NodeHandler,
  options: FromNodeOptions = {},
  ...extra: unknown[]
): NodeMiddleware {
  checkSetup('fromNode()', options, extra, OPTIONS, { path: 'prefix', mount: 'prefix' })
  const { prefix = '' } = options
  if (typeof handler !== 'function' || handler.length > 3) {
    throw new TypeError('fromNode() takes a function of (req, res, next); for errors, use onError')
  }
  if (prefix !== '' && !prefix.startsWith('/')) {
    throw new TypeError(`fromNode() takes a prefix that starts with "/", not "${prefix}"`)
  }
  const mount = prefix.replace(/\/$/, '').toLowerCase()
  // Express gives req and res the prototypes of HTTP/1, which breaks those of HTTP/2.
  const isExpressApp = 'request' in handler && 'response' in handler

  const run: Run = (ctx, next) => {
    if (isExpressApp && ctx.httpVersion === '2.0') {
      throw new HttpError(505, 'An Express app cannot serve HTTP/2')
    }
    return takeTurn(handler, mount, ctx, next)
  }
  const middleware = named(handler.name || 'fromNode', async (ctx: Context, next?: Next) =>
    run(ctx, next),
  )
  // Not enumerable, or a wrapper that copies `node` with Object.assign would be bypassed.
  Object.defineProperty(middleware, 'inChain', { value: run })
  return Object.assign(middleware, { node: true as const })
}

/** Makes a promise only if the handler has not passed the request on by the time it returns. */
function takeTurn(
  handler: NodeHandler,
  mount: string,
  ctx: Context,
  next: Next | undefined,
): Promise<void> | void {
  const { req, res } = ctx.node
  const restore = enter(req, ctx, mount)
  const { log } = ctx
  let hasTurn = true
  let outcome: Promise<void> | void = undefined
  let conclude = (rest: Promise<void> | void): void => void (outcome = rest)

  const fail = (error: unknown): void => {
    if (!hasTurn) return log.error({ err: error }, 'A Node handler failed after its turn')
    hasTurn = false
    restore?.()
    if (!res.headersSent) for (const name of BODY_HEADERS) res.removeHeader(name)
    conclude(Promise.reject(translate(error)))
  }
  const goOn = (error?: unknown): void => {
    if (error && error !== 'route' && error !== 'router') return fail(error)
    if (!hasTurn) return
    if (next === undefined) return fail(new HttpError(404))
    hasTurn = false
    restore?.()
    // Called from here, the chain runs in any async context that the middleware has set up.
    conclude(next())
  }
  try {
    const result = handler(req, res, goOn)
    if (result) Promise.resolve(result).catch(fail)
  } catch (error) {
    fail(error)
  }
  if (!hasTurn) return outcome

  return new Promise((resolve) => {
    conclude = resolve
    ctx.onFinish(() => {
      hasTurn = false
      resolve()
    })
  })
}

/** Shows the request as routed, below `mount` in any letter case. The result undoes the mount. */
function enter(
  req: IncomingMessage & { originalUrl?: string; baseUrl?: string },
  ctx: Context,
  mount: string,
): (() => void) | undefined {
  const { url, baseUrl } = req
  req.originalUrl ??= url
  if (req.method !== ctx.method) req.method = ctx.method
  // Without a mount, a URL that the handler rewrites stays so for the Node code after it.
  if (mount === '') return undefined
  const front = ctx.url.slice(0, mount.length)
  const rest = ctx.url.slice(mount.length)
  if (front.toLowerCase() !== mount || !/^([/?]|$)/.test(rest)) return undefined
  req.url = rest.startsWith('/') ? rest : `/${rest}`
  req.baseUrl = (baseUrl ?? '') + front
  return () => Object.assign(req, { url, baseUrl })
}

/** Connect's errors carry their status and headers, and say whether clients may see their message. */
function translate(error: unknown): Error {
  const {
    status,
    statusCode = status,
    expose,
    message,
    headers,
  } = Object(error) as Record<string, unknown>
  if (error instanceof HttpError || !Number.isInteger(statusCode)) return error as Error
  const code = statusCode as number
  if (code < 400 || code > 599) return error as Error
  // Only http-errors sets `expose`; the headers on an HTTP client's error are another server's.
  return new HttpError(code, expose === true ? String(message) : undefined, {
    cause: error,
    headers: typeof expose === 'boolean' ? (headers as HttpErrorOptions['headers']) : undefined,
  })
}
