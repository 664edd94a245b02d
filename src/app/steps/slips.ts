// Everyday slips in middleware and hooks. Where values alone cannot tell a slip from intent, the
// function's source decides.
import type { Context } from '../../context/context.js'
import { logSafely } from '../../context/lifetime/log-safely.js'
import { andThen } from '../../http/promises.js'
import type { RequestState } from './request-state.js'

type Callback = (...args: never[]) => unknown

const CALLS_NEXT_WITH_VALUE = /\bnext\(\s*[^\s)]|\.catch\(\s*next\b/
const HANDS_NEXT_TO_THEN = /\.then\(\s*next\b/
const GIVES_ASSIGNMENT =
  /(=>|\breturn)[\s(]*([\w$]+\.)?state(\.[\w$]+|\[[^\]]*\])\s*(\?\?|\|\|)?=(?![=>])/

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
  const source = sourceOf(middleware)
  if (CALLS_NEXT_WITH_VALUE.test(source)) return true
  return typeof value === 'string' && !HANDS_NEXT_TO_THEN.test(source)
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
    if (result === undefined || reply.chosenStatus !== status) return result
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
  if (result === ctx.state || result === ctx.log) return true
  const count = (values: readonly unknown[]): number =>
    values.filter((value) => Object.is(value, result)).length
  const now = count(Object.values(ctx.state))
  // Nobody stores one of these but to refuse the request with it.
  const isRefusal =
    result instanceof Error || Object.prototype.toString.call(result) === '[object Response]'
  if (now === 0 || isRefusal) return false
  return (before !== undefined && now > count(before)) || GIVES_ASSIGNMENT.test(sourceOf(hook))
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

function sourceOf(callback: Callback): string {
  return Function.prototype.toString.call(callback)
}
