import type { IncomingMessage, ServerResponse } from 'node:http'
import { type Context, HttpError, type Next } from '../index.js'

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
  const mount = prefix.replace(/\/$/, '')

  const run = (ctx: Context, next?: Next): Promise<void> =>
    new Promise((resolve, reject) => {
      const { req, res } = ctx.node
      const restore = enter(req, ctx, mount)
      const { log } = ctx
      let hasGoneOn = false
      let isOver = false
      const fail = (error: unknown): void => {
        if (hasGoneOn || isOver) log.error({ err: error }, 'A Node handler failed after its turn')
        else reject(translate(error))
      }
      const goOn = (error?: unknown): void => {
        if (hasGoneOn || isOver) return
        restore()
        if (error && error !== 'route' && error !== 'router') return fail(error)
        if (next === undefined) return fail(new HttpError(404))
        hasGoneOn = true
        // Called from here, the chain runs in any async context that the middleware has set up.
        resolve(next())
      }
      ctx.onFinish(() => {
        isOver = true
        resolve()
      })
      new Promise((started) => started(handler(req as Req, res as Res, goOn))).catch(fail)
    })

  Object.defineProperty(run, 'name', { value: handler.name || 'fromNode' })
  return Object.assign(run, { node: true as const })
}

/** Shows the request as routed, below `mount`. The result puts the URL back. */
function enter(
  req: IncomingMessage & { originalUrl?: string; baseUrl?: string },
  ctx: Context,
  mount: string,
): () => void {
  const { url, baseUrl } = req
  req.originalUrl ??= url
  if (req.method !== ctx.method) req.method = ctx.method
  const rest = ctx.url.slice(mount.length)
  if (mount !== '' && ctx.url.startsWith(mount) && /^([/?]|$)/.test(rest)) {
    req.url = rest.startsWith('/') ? rest : `/${rest}`
    req.baseUrl = (baseUrl ?? '') + mount
  }
  return () => Object.assign(req, { url, baseUrl })
}

/** Connect's errors carry their status, and say whether clients may see their message. */
function translate(error: unknown): Error {
  const { status, statusCode = status, expose, message } = Object(error) as Record<string, unknown>
  if (error instanceof HttpError || !Number.isInteger(statusCode)) return error as Error
  const code = statusCode as number
  if (code < 400 || code > 599) return error as Error
  return new HttpError(code, expose === true ? String(message) : undefined, { cause: error })
}
