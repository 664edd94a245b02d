import { type Context, HttpError, type Middleware, type Next } from '../../index.js'
import type { Aliases, Names } from '../../options/check.js'
import { warnOnce } from '../../options/warn.js'
import { checkSetup } from '../check-setup.js'
import { named } from '../named.js'
import { bounded, storeKey } from './keys.js'
import { MemoryStore } from './memory-store.js'
import { networkOf } from './network.js'
import { type Count, type RateLimitStore, SharedStore } from './store.js'

type Key = string | number | undefined

/** Options of `rateLimit`. */
export interface RateLimitOptions<C extends Context = Context> {
  /** How many requests one key may make in a window. */
  readonly limit: number
  /** In milliseconds, from a key's first request. */
  readonly window: number
  /** What to count by. Default, and where it gives nothing: the client's address. */
  readonly key?: (ctx: C) => Key | Promise<Key>
  /** A store of express-rate-limit, such as rate-limit-redis. Default: this process's memory. */
  readonly store?: RateLimitStore
  /** While the store fails, requests get 503 (the default) or pass uncounted. */
  readonly onStoreError?: 'refuse' | 'allow'
  /** The bits of an IPv6 address that name one client. Default 64. */
  readonly ipv6Prefix?: number
}

const OPTIONS: Names<RateLimitOptions> = {
  limit: true,
  window: true,
  key: true,
  store: true,
  onStoreError: true,
  ipv6Prefix: true,
}
const ALIASES: Aliases = {
  max: 'limit',
  windowMs: 'window',
  timeWindow: 'window',
  keyGenerator: 'key',
  redis: 'store',
  passOnStoreError: 'onStoreError',
  skipOnError: 'onStoreError',
  ipv6Subnet: 'ipv6Prefix',
}
const MAX_WINDOW = 366 * 24 * 3600 * 1000

const NO_ADDRESS =
  'rateLimit() counts all clients without an address as one; set trustProxy, or give it a key'

/** A store holds one window's length, so it cannot serve two limits. */
const storesInUse = new WeakSet<RateLimitStore>()

/**
 * Answers 429, with `Retry-After`, once a client has made `limit` requests in its window. Every
 * reply gets the headers `RateLimit` and `RateLimit-Policy`.
 */
export function rateLimit<C extends Context = Context>(options: RateLimitOptions<C>): Middleware<C>
export function rateLimit<C extends Context>(
  options: RateLimitOptions<C>,
  ...extra: unknown[]
): Middleware<C> {
  checkSetup('rateLimit()', options, extra, OPTIONS, ALIASES)
  assertValues({ ...options })
  const { limit, window, key, store, onStoreError = 'refuse', ipv6Prefix = 64 } = options
  if (store) storesInUse.add(store)
  const counter = store ? new SharedStore(store, window) : new MemoryStore(window)
  const windowSeconds = Math.ceil(window / 1000)
  const name = `"${limit}-in-${window / 1000}s"`
  const policy = `${name};q=${limit};w=${windowSeconds}`

  const judge = (ctx: C, next: Next, { totalHits, resetTime }: Count): unknown => {
    const left = resetTime instanceof Date ? resetTime.getTime() - Date.now() : window
    const seconds = Math.max(Math.ceil(left / 1000), 1)
    // Appended, since a request may pass several limits.
    ctx.appendHeader('ratelimit-policy', policy)
    ctx.appendHeader('ratelimit', `${name};r=${Math.max(limit - totalHits, 0)};t=${seconds}`)
    if (totalHits <= limit) return next()
    throw new HttpError(429, `Too many requests; try again in ${seconds} s`, {
      code: 'rateLimited',
      headers: { 'retry-after': `${seconds}` },
    })
  }
  const withoutStore = (ctx: C, next: Next, cause: unknown): unknown => {
    if (onStoreError === 'refuse') {
      throw new HttpError(503, 'The rate limit cannot be checked', {
        code: 'rateLimitUnavailable',
        cause,
      })
    }
    ctx.log.error({ err: cause }, 'The store of rateLimit() failed; the request was not counted')
    return next()
  }
  const addressOf = ({ ip }: C): string => {
    if (ip === '') warnOnce(NO_ADDRESS)
    return bounded(networkOf(ip, ipv6Prefix))
  }

  const count = (ctx: C, next: Next, found: unknown): unknown => {
    const counted = counter.increment(key ? storeKey(found, () => addressOf(ctx)) : addressOf(ctx))
    if (!(counted instanceof Promise)) return judge(ctx, next, counted)
    return counted.then(
      (late) => judge(ctx, next, late),
      (error: unknown) => withoutStore(ctx, next, error),
    )
  }

  return named('rateLimit', (ctx, next) => {
    const found = key?.(ctx)
    if (typeof found !== 'object') return count(ctx, next, found)
    return Promise.resolve(found).then((late) => count(ctx, next, late))
  })
}

function assertValues(options: RateLimitOptions<never>): void {
  const { limit, window, key, store, onStoreError = 'refuse', ipv6Prefix = 64 } = options
  const need = (isMet: boolean, what: string): void => {
    if (!isMet) throw new TypeError(`rateLimit() needs ${what}`)
  }
  need(Number.isSafeInteger(limit) && limit >= 0, 'a limit that is a whole number')
  need(
    Number.isInteger(window) && window > 0 && window <= MAX_WINDOW,
    'a window in whole milliseconds, of up to a year',
  )
  need(key === undefined || typeof key === 'function', 'a key that is a function of ctx')
  need(/^(refuse|allow)$/.test(onStoreError), "an onStoreError of 'refuse' or 'allow'")
  need(
    Number.isInteger(ipv6Prefix) && ipv6Prefix > 0 && ipv6Prefix <= 128,
    'an ipv6Prefix from 1 to 128',
  )
  if (store === undefined) return
  need(
    typeof store?.increment === 'function',
    'a store with increment(key), as in rate-limit-redis',
  )
  need(!storesInUse.has(store), 'a store of its own, with its own prefix; this one is in use')
}
