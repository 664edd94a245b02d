import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Context } from '../../context/context.js'
import type { RouteSchemas } from '../../context/route-info.js'
import type { Reply, RouteTypes } from '../../context/type-marks.js'
import type { Handler } from './handler-types.js'
import type { RouteOptions } from './option-types.js'
import type { NoParams, PathParams } from './path-params.js'
import type { AddedBy, Usable, WithState } from './state-types.js'

/** What the typed client needs to know of a route. */
export interface Contract {
  readonly method: string
  readonly path: string
  readonly params: unknown
  readonly query: unknown
  readonly body: unknown
  readonly responses: unknown
  readonly result: unknown
}

/** A route that has been added. Its type argument is for `larix/client`. */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- Unused, it bars no assignment.
export interface Route<Own = unknown> {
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

type ResultOf<R, Result> = [R] extends [undefined]
  ? Result
  : NoInfer<ReplyOf<R> | Unchecked | PromiseLike<ReplyOf<R> | Unchecked>>

/** A handler that returns its context has set the reply in some other way. */
type Settled<Result> =
  Result extends PromiseLike<infer Late> ? Settled<Late> : Result extends Context ? Reply : Result

/** A prefix without its last slash, as a group keeps it. */
export type Trimmed<Prefix extends string> = Prefix extends `${infer Front}/` ? Front : Prefix

type FullPath<Prefix extends string, Path extends string> = string extends Prefix | Path
  ? string
  : Path extends '' | '/'
    ? Prefix extends ''
      ? '/'
      : Prefix
    : `${Prefix}${Path}`

/** A context whose `params` and `input` have the types of one route. */
export type RouteContext<C extends Context, Params, Input = NoParams> = C &
  RouteTypes<Params, Input>

/**
 * Adds a route. `Params`, `Prefix` and `State` come from the groups, and `Lead` is the arguments
 * before the path.
 */
export interface AddRoute<
  C extends Context,
  Params,
  Prefix extends string,
  State,
  Method extends string,
  Lead extends unknown[] = [],
> {
  <Path extends string, Result = unknown>(
    ...args: [
      ...Lead,
      path: Path,
      handler: Handler<RouteContext<C, Params & PathParams<Path>> & WithState<State, Path>, Result>,
    ]
  ): Route<{
    method: Method
    path: FullPath<Prefix, Path>
    params: undefined
    query: undefined
    body: undefined
    responses: undefined
    result: Settled<Result>
  }>
  <
    Path extends string,
    P extends Schema = undefined,
    Q extends Schema = undefined,
    H extends Schema = undefined,
    B extends Schema = undefined,
    R extends Responses = undefined,
    const Use extends UseList<C, Params, State, Path> = UseList<C, Params, State, Path>,
    Result = unknown,
  >(
    ...args: [
      ...Lead,
      path: Path,
      options: Omit<RouteOptions, keyof RouteSchemas | 'use'> & {
        readonly use?: Use | undefined
        readonly params?: P
        readonly query?: Q
        readonly headers?: H
        readonly body?: B
        readonly responses?: R
      },
      handler: Handler<
        RouteContext<
          C,
          Params & PathParams<Path>,
          Validated<'params', P> &
            Validated<'query', Q> &
            Validated<'headers', H> &
            Validated<'body', B>
        > &
          WithState<State & AddedBy<Use>, Path>,
        ResultOf<R, Result>
      >,
    ]
  ): Route<{
    method: Method
    path: FullPath<Prefix, Path>
    params: P
    query: Q
    body: B
    responses: R
    result: [R] extends [undefined] ? Settled<Result> : unknown
  }>
}

type UseList<C extends Context, Params, State, Path extends string> = readonly Usable<
  RouteContext<C, Params & PathParams<Path>> & WithState<State, Path>
>[]
