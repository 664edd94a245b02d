import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Context } from '../../context/context.js'
import type { RouteSchemas } from '../../context/route-info.js'
import type { Reply, RouteTypes } from '../../context/type-marks.js'
import type { Handler } from './handler-types.js'
import type { RouteOptions } from './option-types.js'
import type { NoParams, PathParams } from './path-params.js'

/** A route that has been added. */
export interface Route {
  readonly methods: readonly string[]
  /** With the prefixes of its groups, where it was first mounted. */
  readonly path: string
  readonly name: string | undefined
  /** Takes it out of service, wherever it is mounted. Requests in flight finish. */
  remove(): void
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
