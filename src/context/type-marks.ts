// Marks that carry a route's types through the compiler. None of them exists at run time.
import type { Params } from '../router/params.js'

declare const routeTypes: unique symbol
declare const replyType: unique symbol

/** Joined to a context's type to give its `params` and `input` the types of one route. */
export interface RouteTypes<RouteParams, Input> {
  readonly [routeTypes]: { readonly params: RouteParams; readonly input: Input }
}

export type ParamsOf<C> = C extends RouteTypes<infer Own extends Params, unknown> ? Own : Params
export type InputOf<C> =
  C extends RouteTypes<unknown, infer Own> ? Own : Readonly<Record<string, unknown>>

/** Returned by `ctx.json()` and its kin: the reply is set. The types let `responses` check it. */
export interface Reply<Value = never, Status extends number = never> {
  readonly [replyType]: { readonly value: Value; readonly status: Status }
}
