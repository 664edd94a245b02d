import type { JsonParser } from '../http/json.js'
import { DEFAULT_LIMITS, type Limits, mergeLimits } from '../http/limits.js'
import { createLogger, type Logger } from '../http/logger.js'
import type { MaybePromise } from '../http/promises.js'
import { compileTrust, type TrustProxy } from '../http/proxy.js'
import type { Context } from './context.js'
import type { Envelope } from './reply/envelope.js'
import { DEFAULT_RENDERERS, type Renderer } from './reply/render.js'

/** Reads a body of one media type, through `ctx.body`, for `ctx.body.parse()`. */
export type BodyReader = (ctx: Context) => unknown

/** Turns a template's name and data into HTML, for `ctx.view()`. */
export type TemplateEngine = (name: string, data: object, ctx: Context) => MaybePromise<string>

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
  readonly templates?: TemplateEngine | undefined
  /** Sends what the `responses` schema makes of a reply, so that extra fields cannot leak. */
  readonly enforceResponses?: boolean | undefined
}

/** Options that only an app takes. */
export interface AppSettings {
  /** Whose `X-Forwarded-For`, `-Host` and `-Proto` headers to believe. Default: nobody's. */
  readonly trustProxy?: TrustProxy | undefined
  /** Default: `createLogger()`. `false` logs nothing. */
  readonly logger?: Logger | false | undefined
  /** Also logs 4xx errors, as warnings. */
  readonly logRequestErrors?: boolean | undefined
  /** Shows clients the message and stack of unexpected errors. */
  readonly debug?: boolean | undefined
  /** Signs cookies. Of a list, the first signs and all verify. */
  readonly cookieSecret?: string | readonly string[] | undefined
}

/** The options in force for a route, with every default filled in. */
export interface Settings {
  readonly limits: Limits
  readonly envelope: Envelope | undefined
  readonly readers: ReadonlyMap<string, BodyReader>
  readonly renderers: ReadonlyMap<string, Renderer>
  readonly parseJson: JsonParser
  readonly templates: TemplateEngine | undefined
  readonly enforceResponses: boolean
  readonly trust: ReturnType<typeof compileTrust>
  readonly logger: Logger
  readonly logRequestErrors: boolean
  readonly debug: boolean
  readonly cookieSecrets: readonly string[]
}

export const DEFAULT_SETTINGS: Settings = {
  limits: DEFAULT_LIMITS,
  envelope: undefined,
  readers: new Map(),
  renderers: DEFAULT_RENDERERS,
  parseJson: JSON.parse,
  templates: undefined,
  enforceResponses: false,
  trust: undefined,
  logger: createLogger(),
  logRequestErrors: false,
  debug: false,
  cookieSecrets: [],
}

export function mergeSettings(outer: Settings, own: ScopeOptions & AppSettings): Settings {
  const merged: Settings = {
    limits: own.limits ? mergeLimits(outer.limits, own.limits) : outer.limits,
    envelope: (own.envelope ?? outer.envelope) || undefined,
    readers: mergeByType(outer.readers, own.readers),
    renderers: mergeByType(outer.renderers, own.renderers),
    parseJson: own.parseJson ?? outer.parseJson,
    templates: own.templates ?? outer.templates,
    enforceResponses: own.enforceResponses ?? outer.enforceResponses,
    trust: own.trustProxy === undefined ? outer.trust : compileTrust(own.trustProxy),
    logger: (own.logger ?? outer.logger) || createLogger({ level: 'silent' }),
    logRequestErrors: own.logRequestErrors ?? outer.logRequestErrors,
    debug: own.debug ?? outer.debug,
    cookieSecrets:
      own.cookieSecret === undefined ? outer.cookieSecrets : secretsOf(own.cookieSecret),
  }
  // Most routes change nothing, and one shared object stays in the cache.
  const names = Object.keys(merged) as (keyof Settings)[]
  return names.every((name) => merged[name] === outer[name]) ? outer : merged
}

function mergeByType<Value>(
  outer: ReadonlyMap<string, Value>,
  own: Readonly<Record<string, Value | false>> | undefined,
): ReadonlyMap<string, Value> {
  if (own === undefined) return outer
  const merged = new Map(outer)
  for (const [type, value] of Object.entries(own)) {
    if (value === false) merged.delete(type.toLowerCase())
    else merged.set(type.toLowerCase(), value)
  }
  return merged
}

function secretsOf(option: string | readonly string[]): readonly string[] {
  const secrets = [option].flat()
  if (secrets.some((secret) => typeof secret !== 'string' || secret === '')) {
    throw new TypeError('cookieSecret must be a non-empty string, or a list of them')
  }
  return secrets
}
