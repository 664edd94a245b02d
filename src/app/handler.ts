import type { Context } from '../context/context.js'

/**
 * Returns the reply: a string is text, bytes are bytes, a stream or async iterable streams, a web
 * `Response` is sent as it is, and anything else is JSON. Hooks have this form too.
 */
export type Handler<C extends Context = Context, Result = unknown> = (ctx: C) => Result

/**
 * Runs the rest of the chain, and gives a promise only if some of that is asynchronous. It does not
 * throw the chain's errors: they have become replies by then, with `ctx.response.error` set.
 */
export type Next = () => Promise<void> | void

/** Wraps the rest of the chain. A value that it returns becomes the reply. */
export interface Middleware<C extends Context = Context> {
  (ctx: C, next: Next): unknown
  /** Set it to read `ctx.node`. Routes with such middleware leave the fast lane. */
  readonly node?: boolean
}

/** Middleware, or the name that `define` gave it. */
export type MiddlewareRef<C extends Context = Context> = Middleware<C> | string

/** Returns the reply to an error, or nothing to pass the error to the next hook outward. */
export type ErrorHook<C extends Context = Context> = (error: unknown, ctx: C) => unknown

/** A request before it is routed. */
export interface UnroutedRequest {
  readonly method: string
  readonly url: string
  /** Takes a lower-case name. */
  header(name: string): string | undefined
}

/** Changes the method or the URL before routing. Only an app's own `use` takes one. */
export interface Rewriter {
  rewrite(request: UnroutedRequest): { readonly method?: string; readonly url?: string } | undefined
}

export function assertFunction(value: unknown, what: string): void {
  if (typeof value !== 'function') {
    throw new TypeError(`${what} must be a function, not ${value === null ? 'null' : typeof value}`)
  }
}

export function assertMiddleware(value: unknown, what: string): void {
  assertFunction(value, what)
  if ((value as Middleware).length <= 2) return
  throw new TypeError(`${what} takes (ctx, next); wrap one for (req, res, next) in fromNode()`)
}

export function checkMiddleware(list: readonly unknown[]): MiddlewareRef[] {
  if (!Array.isArray(list)) throw new TypeError('The option use must be an array of middleware')
  for (const item of list) {
    if (isRewriter(item))
      throw new TypeError('Rewriting comes before routing: pass it to app.use()')
    if (typeof item !== 'string') assertMiddleware(item, 'Middleware')
    else if (item.startsWith('/')) {
      throw new TypeError(`use takes no path; write group('${item}', { use: [...] })`)
    }
  }
  return [...(list as MiddlewareRef[])]
}

export function isRewriter(value: unknown): value is Rewriter {
  return typeof value === 'object' && value !== null && 'rewrite' in value
}
