import type { Context } from './context.js'
import type { RouteInfo } from './route-info.js'
import type { ServiceResolver } from './services.js'
import type { Settings } from './settings.js'
import type { RequestState } from './state.js'

/** A value for a param or a query key in a URL that is being built. */
export type UrlValue = string | number | bigint | boolean

/** Params for `app.url`. */
export type UrlParams = Readonly<Record<string, UrlValue | undefined>>

/** A query for `app.url`. A list repeats its key. */
export type UrlQuery = Readonly<Record<string, UrlValue | readonly UrlValue[] | undefined>>

/** What a request was routed to: all that a Context needs from the app above it. */
export interface Target {
  /** Undefined for a 404 and the other replies that no route makes. */
  readonly route: RouteInfo | undefined
  readonly settings: Settings
  readonly services: ServiceResolver
  /** Whether the handler may read Node's own objects. */
  readonly needsNode: boolean
  readonly finishHooks: readonly ((ctx: Context) => unknown)[]
  urlFor(name: string, params?: UrlParams, query?: UrlQuery): string
  /** Checks a task and reserves its place. The result starts it. */
  prepareTask(path: string, data: unknown): () => void
  /** Answers with an error now, though the chain is still running. */
  expire(state: RequestState, error: Error): void
}
