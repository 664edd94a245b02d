import type { BodyReader, Envelope, Renderer, TemplateEngine } from '../../context/callbacks.js'
import type { Context } from '../../context/context.js'
import type { RouteLabels, RouteSchemas } from '../../context/route-info.js'
import type { JsonParser } from '../../http/json.js'
import type { Limits } from '../../http/limits.js'
import type { Logger } from '../../http/logger.js'
import type { MaybePromise } from '../../http/promises.js'
import type { TrustProxy } from '../../http/proxy.js'
import type { EngineOption } from '../../router/choose-engine.js'
import type { MiddlewareRef } from './handler-types.js'

/** Options that an app, a group and a route all take. The innermost wins. */
export interface ScopeOptions {
  readonly limits?: Partial<Limits> | undefined
  /** Wraps data and errors. `false` drops an inherited one. */
  readonly envelope?: Envelope | false | undefined
  /** By media type or range, such as `text/csv` or `image/*`. They come before the built-in ones. */
  readonly readers?: Readonly<Record<string, BodyReader>> | undefined
  /** By media type, for `ctx.render()`. `false` drops an inherited one. */
  readonly renderers?: Readonly<Record<string, Renderer | false>> | undefined
  /** Replaces `JSON.parse`, for instance to read big integers. */
  readonly parseJson?: JsonParser | undefined
  /** Replaces `JSON.stringify`, and is called as that is. */
  readonly stringifyJson?:
    ((value: unknown, replacer?: undefined, indent?: number) => string | undefined) | undefined
  readonly templates?: TemplateEngine | undefined
  /** Sends what the `responses` schema makes of a reply, so that extra fields cannot leak. */
  readonly enforceResponses?: boolean | undefined
}

/** Options that only an app takes. */
export interface AppSettings {
  /** Whose `X-Forwarded-For`, `-Host`, `-Proto` and `-Prefix` headers to believe. Default: nobody's. */
  readonly trustProxy?: TrustProxy | undefined
  /** The header in which a trusted proxy gives the client's address. Default `x-forwarded-for`. */
  readonly ipHeader?: string | undefined
  /** Default: `createLogger()`. `false` logs nothing. */
  readonly logger?: Logger | false | undefined
  /** Also logs 4xx errors, as warnings. */
  readonly logRequestErrors?: boolean | undefined
  /** Shows clients the message and stack of unexpected errors. */
  readonly debug?: boolean | undefined
  /** Signs cookies. Of a list, the first signs and all verify. */
  readonly cookieSecret?: string | readonly string[] | undefined
}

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
  /**
   * A vendor type such as `application/vnd.shop.user.v2+json`, or under the option `vendor` a number
   * from which the types are derived. Where Accept leaves the choice, the newest wins.
   */
  readonly version?: string | number | undefined
  /** Gives the handler `ctx.node`. Each request then costs Node's own objects. */
  readonly node?: boolean | undefined
  readonly summary?: string | undefined
  readonly description?: string | undefined
}

/** Options of a WebSocket route. */
export interface SocketOptions<C extends Context = Context> extends Pick<
  RouteOptions<C>,
  'use' | 'name' | 'meta' | 'params' | 'query' | 'headers'
> {
  /** The pages that may connect. Default: those of the request's own host. `'*'` allows all. */
  readonly origin?:
    string | readonly string[] | ((origin: string, ctx: C) => MaybePromise<boolean>) | undefined
  /** Subprotocols, in order of preference. A client that offers only others gets a 400. */
  readonly protocols?: readonly string[] | undefined
  /** Bytes of one message; a larger one closes the socket with 1009. Default 1 MiB. */
  readonly maxPayload?: number | undefined
  /** Milliseconds between pings. A client that misses one is cut off. Default 30,000; 0 for none. */
  readonly pingInterval?: number | undefined
}

/** Options of a group. */
export interface GroupOptions<C extends Context = Context, Host extends string = string>
  extends ScopeOptions, RouteLabels {
  readonly use?: readonly MiddlewareRef<C>[] | undefined
  /** Serves only this host: `api.example.com`, `:user.example.com` or `*.example.com`. */
  readonly host?: Host | undefined
  /** The media types of data and errors, for routes that name none. `text/javascript` is JSONP. */
  readonly produces?: string | readonly string[] | undefined
  /** The API's name in the media types that are derived from a route's `name` and `version`. */
  readonly vendor?: string | undefined
  /** `false` drops the middleware and the `before` and `after` hooks of the groups above. */
  readonly inherit?: boolean | undefined
  /** What `conventions` puts between the words of a name. Default `_`. */
  readonly wordSeparator?: string | undefined
}

/** `Context` or a subclass. */
export type ContextClass<C extends Context = Context> = new (parts: unknown) => C

/** Options of an app. */
export interface AppOptions<C extends Context = Context>
  extends
    ScopeOptions,
    AppSettings,
    RouteLabels,
    Pick<GroupOptions<C>, 'use' | 'wordSeparator' | 'produces' | 'vendor'> {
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
