import type { WebSocket } from 'ws'
import type { Context } from '../../context/context.js'
import type { ServiceResolver } from '../../context/lifetime/services.js'
import type { Logger } from '../../http/logger.js'
import type { Params } from '../../router/params.js'

/**
 * Returns the reply: a string is text, bytes are bytes, a stream or async iterable streams, a web
 * `Response` is sent as it is, and anything else is JSON. Hooks have this form too.
 */
export type Handler<C extends Context = Context, Result = unknown> = (ctx: C) => Result

/**
 * Runs the rest of the chain, and gives a promise only if some of that is asynchronous. It does not
 * throw the chain's errors: they have become replies by then, with `ctx.response.error` set.
 * `next(error)` counts as throwing it.
 */
export type Next = (error?: unknown) => Promise<void> | void

/**
 * Wraps the rest of the chain. A value that it returns becomes the reply. Routes that use it see
 * the state of `C`, and `Adds` too, which is for middleware that must fit any context.
 */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- Unused, it bars no assignment.
export interface Middleware<C extends Context = Context, Adds = unknown> {
  (ctx: C, next: Next): unknown
  /** Set it to read `ctx.node`. Each request of its routes then costs Node's own objects. */
  readonly node?: boolean
  /** @internal The same without a promise where none is needed; chains call it instead. */
  readonly inChain?: (ctx: C, next: Next) => unknown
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

/** Gets each socket once it is open. */
export type SocketHandler<C extends Context = Context> = (socket: WebSocket, ctx: C) => unknown

/** What a task's handler gets. `get` reads the services of the group that declared it. */
export interface Task<TaskParams = Params> extends ServiceResolver {
  readonly path: string
  readonly params: TaskParams
  /** What was passed to `startTask`. */
  readonly data: unknown
  readonly log: Logger
  /** Fires when `app.close()` stops waiting. */
  readonly signal: AbortSignal
}

/** Does work in the background. What it throws is logged. */
export type TaskHandler<TaskParams = Params> = (task: Task<TaskParams>) => unknown
