import type { Next } from '../index.js'

/** Runs `then` after the rest of the chain, without a promise if that was synchronous. */
export function afterNext(next: Next, then: () => Promise<void> | void): Promise<void> | void {
  const pending = next()
  return pending ? pending.then(then) : then()
}
