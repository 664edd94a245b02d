import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Context, RouteTypes } from '../context/context.js'
import type { Reply } from '../context/reply/payload.js'
import type { RouteLabels, RouteSchemas } from '../context/route-info.js'
import type { AppSettings, ScopeOptions } from '../context/settings.js'
import type { EngineOption } from '../router/choose-engine.js'
import type { Handler, MiddlewareRef } from './handler.js'
import type { NoParams, PathParams } from './path-params.js'
import type { Route } from './structure/route.js'

/** Options of a route. */
export interface RouteOptions<C extends Context = Context>
  extends ScopeOptions, RouteLabels, RouteSchemas {
  /** Runs inside the middleware of the groups, and before validation. */
  readonly use?: readonly MiddlewareRef<C>[] | undefined
  /** For `app.url`, and the OpenAPI operation id. */
  readonly name?: string | undefined
  /** Media types of the reply. Accept chooses among handlers of one path; else 406. */
  readonly produces?: string | readonly string[] | undefined
  /** Media types or ranges of the body. Content-Type chooses among handlers; else 415. */
  readonly consumes?: string | readonly string[] | undefined
  /** A vendor type such as `application/vnd.shop.user.v2+json`. Where Accept leaves the choice, the newest wins. */
  readonly version?: string | undefined
  /** Gives the handler `ctx.node`, and so leaves the fast lane. */
  readonly node?: boolean | undefined
  readonly summary?: string | undefined
  readonly description?: string | undefined
}

/** Options of a group. */
export interface GroupOptions<C extends Context = Context, Host extends string = string>
  extends ScopeOptions, RouteLabels {
  readonly use?: readonly MiddlewareRef<C>[] | undefined
  /** Serves only this host: `api.example.com`, `:user.example.com` or `*.example.com`. */
  readonly host?: Host | undefined
  /** `false` drops the middleware and the `before` and `after` hooks of the groups above. */
  readonly inherit?: boolean | undefined
  /** What `conventions` puts between the words of a name. Default `_`. */
  readonly wordSeparator?: string | undefined
}

/** `Context` or a subclass. */
export type ContextClass<C extends Context = Context> = new (lease: unknown) => C

/** Options of an app. */
export interface AppOptions<C extends Context = Context>
  extends ScopeOptions, AppSettings, RouteLabels, Pick<GroupOptions<C>, 'use' | 'wordSeparator'> {
  /** Default: `LARIX_ENGINE`, else `'auto'`. */
  readonly engine?: EngineOption | undefined
  /** A prefix for every route. */
  readonly basePath?: string | undefined
  /** For a path that fits a route but for its last slash. Default `'redirect'`. */
  readonly trailingSlash?: 'redirect' | 'ignore' | 'strict' | undefined
  /** For a path that fits a route but for the case of its ASCII letters. Default `'strict'`. */
  readonly letterCase?: 'strict' | 'ignore' | 'redirect' | undefined
  /** `'forbid'` refuses routes that have text and a param at the same place. */
  readonly overlap?: 'allow' | 'forbid' | undefined
  /** A subclass of `Context` for handlers to get. */
  readonly context?: ContextClass<C> | undefined
  /** How many tasks may run at once (default 16), and how many may wait (default 10,000). */
  readonly tasks?:
    { readonly concurrency?: number | undefined; readonly queue?: number | undefined } | undefined
}

type Schema = StandardSchemaV1 | undefined
type Responses = RouteSchemas['responses']

type Validated<Source extends string, S> = S extends StandardSchemaV1
  ? Readonly<Record<Source, StandardSchemaV1.InferOutput<S>>>
  : NoParams

type DataOf<S> = S extends StandardSchemaV1 ? StandardSchemaV1.InferInput<S> : undefined | void

type ReplyOf<R> = {
  [Status in keyof R & number]: DataOf<R[Status]> | Reply<DataOf<R[Status]>, Status>
}[keyof R & number]

type Unchecked = Reply | Context | Response | Uint8Array | AsyncIterable<unknown>

type ResultOf<R> = [R] extends [undefined]
  ? unknown
  : ReplyOf<R> | Unchecked | PromiseLike<ReplyOf<R> | Unchecked>

/** A context whose `params` and `input` have the types of one route. */
export type RouteContext<C extends Context, Params, Input = NoParams> = C &
  RouteTypes<Params, Input>

/** Adds a route. `Lead` is the arguments before the path, and `Prefix` the params of the groups. */
export interface AddRoute<C extends Context, Prefix, Lead extends unknown[] = []> {
  <Path extends string>(
    ...args: [...Lead, path: Path, handler: Handler<RouteContext<C, Prefix & PathParams<Path>>>]
  ): Route
  <
    Path extends string,
    P extends Schema = undefined,
    Q extends Schema = undefined,
    H extends Schema = undefined,
    B extends Schema = undefined,
    R extends Responses = undefined,
  >(
    ...args: [
      ...Lead,
      path: Path,
      options: Omit<
        RouteOptions<RouteContext<C, Prefix & PathParams<Path>>>,
        keyof RouteSchemas
      > & {
        readonly params?: P
        readonly query?: Q
        readonly headers?: H
        readonly body?: B
        readonly responses?: R
      },
      handler: Handler<
        RouteContext<
          C,
          Prefix & PathParams<Path>,
          Validated<'params', P> &
            Validated<'query', Q> &
            Validated<'headers', H> &
            Validated<'body', B>
        >,
        NoInfer<ResultOf<R>>
      >,
    ]
  ): Route
}
