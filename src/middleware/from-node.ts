import type { IncomingMessage, ServerResponse } from 'node:http'
import { type Context, HttpError, type HttpErrorOptions, type Next } from '../index.js'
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

/**
 * Runs Node code as middleware or as a route's handler, where its `next()` is a 404. Routes that
 * use it leave the fast lane.
 */
export function fromNode<
  Req extends IncomingMessage = IncomingMessage,
  Res extends ServerResponse = ServerResponse,
>(
  handler: NodeHandler<Req, Res>,
  { prefix = '' }: FromNodeOptions = {},
): ((ctx: Context, next?: Next) => Promise<void>) & { readonly node: true } {
  if (typeof handler !== 'function' || handler.length > 3) {
    throw new TypeError('fromNode() takes a function of (req, res, next); for errors, use onError')
  }
  if (prefix !== '' && !prefix.startsWith('/')) {
    throw new TypeError(`fromNode() takes a prefix that starts with "/", not "${prefix}"`)
  }
  const mount = prefix.replace(/\/$/, '').toLowerCase()
  // Express gives req and res the prototypes of HTTP/1, which breaks those of HTTP/2.
  const isExpressApp = 'request' in handler && 'response' in handler

  const run = (ctx: Context, next?: Next): Promise<void> =>
    new Promise((resolve, reject) => {
      if (isExpressApp && ctx.httpVersion === '2.0') {
        throw new HttpError(505, 'An Express app cannot serve HTTP/2')
      }
      const { req, res } = ctx.node
      const restore = enter(req, ctx, mount)
      const { log } = ctx
      let hasTurn = true

      const fail = (error: unknown): void => {
        if (!hasTurn) return log.error({ err: error }, 'A Node handler failed after its turn')
        hasTurn = false
        restore()
        if (!res.headersSent) for (const name of BODY_HEADERS) res.removeHeader(name)
        reject(translate(error))
      }
      const goOn = (error?: unknown): void => {
        if (error && error !== 'route' && error !== 'router') return fail(error)
        if (!hasTurn) return
        if (next === undefined) return fail(new HttpError(404))
        hasTurn = false
        restore()
        // Called from here, the chain runs in any async context that the middleware has set up.
        resolve(next())
      }
      try {
        const result = handler(req as Req, res as Res, goOn)
        if (result) Promise.resolve(result).catch(fail)
      } catch (error) {
        fail(error)
      }
      if (!hasTurn) return

      ctx.onFinish(() => {
        hasTurn = false
        resolve()
      })
    })

  return Object.assign(named(handler.name || 'fromNode', run), { node: true as const })
}

/** Shows the request as routed, below `mount` in any letter case. The result undoes the mount. */
function enter(
  req: IncomingMessage & { originalUrl?: string; baseUrl?: string },
  ctx: Context,
  mount: string,
): () => void {
  const { url, baseUrl } = req
  req.originalUrl ??= url
  if (req.method !== ctx.method) req.method = ctx.method
  const front = ctx.url.slice(0, mount.length)
  const rest = ctx.url.slice(mount.length)
  // Without a mount, a URL that the handler rewrites stays so for the Node code after it.
  if (mount === '' || front.toLowerCase() !== mount || !/^([/?]|$)/.test(rest)) return () => {}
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
