/** A value, or a promise of one. */
export type MaybePromise<Value> = Value | PromiseLike<Value>

export function noop(): void {}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    typeof value === 'object' &&
    value !== null &&
    typeof (value as PromiseLike<unknown>).then === 'function'
  )
}

/** Goes on at once with a plain value, so that synchronous work makes no promise. */
export function andThen<Value, Result>(
  value: MaybePromise<Value>,
  next: (value: Value) => Result | Promise<Result>,
): Result | Promise<Result> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value)
}

/**
 * The outcome of `work` as a promise whose rejection is never unhandled. A client decides whether
 * such work fails, and must not be able to end the process while the caller awaits something else.
 */
export function guarded<Value>(work: () => MaybePromise<Value>): Promise<Value> {
  let promise: Promise<Value>
  try {
    const result = work()
    if (!isThenable(result)) return Promise.resolve(result)
    promise = Promise.resolve(result)
  } catch (error) {
    // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors
    promise = Promise.reject(error)
  }
  promise.catch(noop)
  return promise
}

/** Calls each item in turn, waiting only for those that return a promise. Never throws. */
export function runInOrder<Item>(
  items: readonly Item[],
  call: (item: Item) => unknown,
  report: (error: unknown) => void,
  from = 0,
): Promise<void> | undefined {
  for (let index = from; index < items.length; index++) {
    try {
      const result = call(items[index]!)
      if (!isThenable(result)) continue
      return Promise.resolve(result)
        .catch(report)
        .then(() => runInOrder(items, call, report, index + 1))
    } catch (error) {
      report(error)
    }
  }
  return undefined
}
