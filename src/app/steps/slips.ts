// Everyday slips in middleware and hooks. Where values alone cannot tell a slip from intent, the
// function's source decides.
import type { Context } from '../../context/context.js'
import { logSafely } from '../../context/lifetime/log-safely.js'
import { REPLIED } from '../../context/reply/outgoing.js'
import { andThen } from '../../http/promises.js'
import type { RequestState } from './request-state.js'
import { type Callback, hintsOf } from './source-hints.js'

/**
 * Whether what `next` was called with is an error, as in Express. It is not where the function was
 * handed to a library, as in `db.transaction(next)`, which passes what it likes.
 */
export function isErrorArgument(value: unknown, middleware: Callback): boolean {
  if (!value) return false
  const { status, statusCode = status } = value as { status?: unknown; statusCode?: unknown }
  if (
    value instanceof Error ||
    (typeof statusCode === 'number' && statusCode >= 400 && statusCode < 600)
  )
    return true
  const { passesErrors, passesResults } = hintsOf(middleware)
  return passesErrors || (!passesResults && describesFailure(value))
}

/** For a `next` that is called out of sight, by a helper or in a bound function. */
function describesFailure(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return typeof value === 'string'
  return ['message', 'error', 'errors'].some(
    (key) => Object.hasOwn(value, key) && typeof Reflect.get(value, key) !== 'function',
  )
}

/**
 * Calls a hook, and drops its result if that is only what it put in the state, as an arrow
 * function without braces returns it. With `dropsUserId`, so is the result of `requireUser`.
 */
export function callHook(
  state: RequestState,
  hook: Callback,
  call: (ctx: Context) => unknown,
  dropsUserId = false,
): unknown {
  const { ctx, reply } = state
  const before = Object.values(ctx.state)
  const status = reply.chosenStatus
  return andThen(call(ctx), (result) => {
    // With a status of its own, the hook means to reply.
    if (result === undefined || result === REPLIED || reply.chosenStatus !== status) return result
    const { userId } = ctx.state
    const isUserId = result === (typeof userId === 'number' ? `${userId}` : userId)
    return (dropsUserId && isUserId) || isJustStored(result, ctx, hook, before) ? undefined : result
  })
}

/** Without `before`, the values that the state held earlier, only the source can tell. */
export function isJustStored(
  result: unknown,
  ctx: Context,
  hook: Callback,
  before?: readonly unknown[],
): boolean {
  if (result === ctx) return false
  if (result === ctx.state || result === ctx.log) return true
  const kind = Object.prototype.toString.call(result)
  // Nobody stores one of these but to refuse the request with it.
  if (result instanceof Error || kind === '[object Response]') return false
  // As `ctx.request = ...` gives it.
  if (kind === '[object Request]') return true

  const count = (values: readonly unknown[]): number =>
    values.filter((value) => Object.is(value, result)).length
  const { state } = ctx
  if (before !== undefined && count(Object.values(state)) > count(before)) return true
  const { returnsState, returnedPaths } = hintsOf(hook)
  const members = returnsState ? Reflect.ownKeys(state).map((key) => [key]) : []
  const stored = [
    ...members.map((path) => ownValueAt(state, path)),
    ...returnedPaths.map((path) => ownValueAt(path[0] === 'state' ? { state } : ctx, path)),
  ]
  return count(stored) > 0
}

/** Only own members are followed, so no getter of the context runs. */
function ownValueAt(start: unknown, path: readonly PropertyKey[]): unknown {
  return path.reduce(
    (holder, key): unknown =>
      Object.hasOwn(Object(holder) as object, key) ? Reflect.get(Object(holder), key) : undefined,
    start,
  )
}

/** Logs a warning that names the middleware and the route. */
export function warnOfSlip(
  { request, target, lifetime }: RequestState,
  { name }: Callback,
  slip: string,
  err?: unknown,
): void {
  const route = `${request.method} ${target.route?.path ?? request.path}`
  logSafely(() => lifetime.log.warn({ route, err }, `In ${route}: ${nameOf(name)} ${slip}`))
}

export function nameOf(name: string): string {
  return name ? `The middleware ${name}` : 'A middleware'
}
