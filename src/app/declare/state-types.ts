// How the middleware in a `use` list types `ctx.state` for what comes after it.
import type { Context } from '../../context/context.js'
import type { Middleware, MiddlewareRef, Next } from './handler-types.js'

/**
 * Middleware that fits `C` but for the state, which it adds. The second signature takes anything:
 * with it, an inline function gets its `ctx` from `MiddlewareRef` and not from here.
 */
interface AddsState<C extends Context> {
  (ctx: C & { readonly state: never }, next: Next): unknown
  <Own extends C>(ctx: Own, next: Next): unknown
}

/** What a `use` list may hold. */
export type Usable<C extends Context> = MiddlewareRef<C> | AddsState<C>

type UnlessEmpty<State> = [keyof State] extends [never] ? unknown : State

type StateOf<Item> = (Item extends (ctx: infer C, next: Next) => unknown
  ? C extends Context<infer State>
    ? UnlessEmpty<State>
    : unknown
  : unknown) &
  (Item extends Middleware<never, infer Adds> ? UnlessEmpty<Adds> : unknown)

/** Only a list whose items are known adds anything: an array may be empty. */
export type AddedBy<Use> = Use extends readonly [infer First, ...infer Rest]
  ? StateOf<First> & AddedBy<Rest>
  : Use extends readonly [...infer Rest, infer Last]
    ? AddedBy<Rest> & StateOf<Last>
    : unknown

/**
 * Joins a context's type to add `State`. To compare two groups, TypeScript makes `Key`, a method's
 * type parameter, `any`. The state drops out then, so every group stays assignable to `Group`.
 */
export type WithState<State, Key = never> = unknown extends Key
  ? unknown
  : unknown extends State
    ? unknown
    : { readonly state: State }
