/** The requests of one key in its present window. */
export interface Count {
  readonly totalHits: number
  /** When the window ends. */
  readonly resetTime?: Date | undefined
}

/** Counts requests for several instances. The stores of express-rate-limit have this form. */
export interface RateLimitStore {
  /** Called before the first request, and again after a failure. */
  init?(options: { windowMs: number }): unknown
  increment(key: string): Count | Promise<Count>
}

/** Redis clients queue commands while they reconnect, so a store that is down may never answer. */
const STORE_TIMEOUT = 1000

/** A program's store, with a time limit, and set up anew after each failure. */
export class SharedStore {
  private ready: Promise<unknown> | undefined

  constructor(
    private readonly store: RateLimitStore,
    private readonly window: number,
  ) {}

  async increment(key: string): Promise<Count> {
    let timer: NodeJS.Timeout | undefined
    const expiry = new Promise<never>((_, reject) => {
      const expire = (): void => reject(new Error(`No answer within ${STORE_TIMEOUT} ms`))
      timer = setTimeout(expire, STORE_TIMEOUT)
    })
    try {
      await Promise.race([(this.ready ??= this.setUp()), expiry])
      const count = await Promise.race([this.store.increment(key), expiry])
      if (count?.totalHits >= 1) return count
      throw new TypeError('The store gave no totalHits')
    } catch (error) {
      // rate-limit-redis remembers a failure to load its script until it is set up again.
      this.ready = undefined
      throw error
    } finally {
      clearTimeout(timer)
    }
  }

  private async setUp(): Promise<void> {
    await this.store.init?.({ windowMs: this.window })
  }
}
