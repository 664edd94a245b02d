import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { EnvelopeFor } from './envelope.js'

/** The names of OpenAPI security schemes, with their scopes, that together let a caller in. */
export type SecurityRequirement = Readonly<Record<string, readonly string[]>>

/** Standard Schemas for a route's input and replies. */
export interface RouteSchemas {
  readonly params?: StandardSchemaV1
  readonly query?: StandardSchemaV1
  /** Sees header names in lower case. */
  readonly headers?: StandardSchemaV1
  /** Sees the result of `ctx.body.parse()`. */
  readonly body?: StandardSchemaV1
  /** By status. `null` stands for a reply without a body. */
  readonly responses?: Readonly<Record<number, StandardSchemaV1 | null>>
}

/** What a group says of all its routes, or a route of itself. */
export interface RouteLabels {
  /** The program's own data, merged from the groups down. */
  readonly meta?: Readonly<Record<string, unknown>> | undefined
  /** OpenAPI tags, added up from the groups down. */
  readonly tags?: readonly string[] | undefined
  /** OpenAPI security requirements. They describe; middleware enforces. */
  readonly security?: readonly SecurityRequirement[] | undefined
  readonly deprecated?: boolean | undefined
  /** Leaves routes out of the OpenAPI and discovery documents. */
  readonly hidden?: boolean | undefined
}

/** A read-only view of a route, for one method at one place. */
export interface RouteInfoFor<C> extends RouteSchemas, RouteLabels {
  /** `*` for a route added with `all`. */
  readonly method: string
  /** As declared, with the prefixes of its groups. */
  readonly path: string
  /** As matched: `path`, with the constraints that `conventions` adds. */
  readonly pattern: string
  readonly host: string | undefined
  readonly name: string | undefined
  readonly summary: string | undefined
  readonly description: string | undefined
  readonly meta: Readonly<Record<string, unknown>>
  readonly tags: readonly string[]
  /** Includes the type named by `version`. */
  readonly produces: readonly string[]
  readonly consumes: readonly string[]
  readonly websocket: boolean
  readonly envelope: EnvelopeFor<C> | undefined
  /** The name of the handler function. */
  readonly handler: string
  /** The names of its middleware, outermost first. */
  readonly middleware: readonly string[]
}
