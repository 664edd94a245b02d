// The types that name Context. The parts below it only hand a context on, as a plain `object`.
import type { MaybePromise } from '../http/promises.js'
import type { Context } from './context.js'
import type { EnvelopeFor } from './envelope.js'
import type { RouteInfoFor } from './route-info.js'

/** Reads a body of one media type, through `ctx.body`, for `ctx.body.parse()`. */
export type BodyReader = (ctx: Context) => unknown

/** Writes data in one media type. */
export type Renderer = (value: unknown, ctx: Context) => string | Uint8Array

/** Turns a template's name and data into HTML, for `ctx.view()`. */
export type TemplateEngine = (name: string, data: object, ctx: Context) => MaybePromise<string>

/** Wraps the data and the errors that a route sends. Text, bytes and streams are left alone. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- users may augment it
export interface Envelope extends EnvelopeFor<Context> {}

/** A read-only view of a route, for one method at one place. */
export interface RouteInfo extends RouteInfoFor<Context> {
  readonly envelope: Envelope | undefined
}
