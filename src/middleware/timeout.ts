import type { Middleware } from '../index.js'
import { checkNoMore } from './check-setup.js'
import { named } from './named.js'

/** Fires `ctx.signal` after so many milliseconds, and answers 503 if there is no reply by then. */
export function timeout(milliseconds: number): Middleware
export function timeout(milliseconds: number, ...extra: unknown[]): Middleware {
  checkNoMore('timeout()', extra)
  if (!(milliseconds > 0)) throw new RangeError(`timeout() takes milliseconds, not ${milliseconds}`)
  return named('timeout', (ctx, next) => {
    ctx.setDeadline(milliseconds)
    return next()
  })
}
