/** Bounds on what one request may cost. `Infinity` lifts one. */
export interface Limits {
  /** Bytes of body, counted after inflating. Default 1 MiB. */
  readonly body: number
  /** Levels of nesting in a JSON or XML body. Default 64. */
  readonly depth: number
  /** Keys in a query, a URL-encoded form, or one object of a JSON or XML body. Default 10,000. */
  readonly keys: number
  /** Fields and files in a multipart body. Default 1,000. */
  readonly parts: number
  /** Bytes of one uploaded file. By default only `body` bounds it. */
  readonly fileSize: number
  /** Bytes written to a stream that a slow client has yet to take. Default 16 MiB. */
  readonly backlog: number
}

export const DEFAULT_LIMITS: Limits = {
  body: 1024 * 1024,
  depth: 64,
  keys: 10_000,
  parts: 1000,
  fileSize: Infinity,
  backlog: 16 * 1024 * 1024,
}

/** The longest delay that a timer takes. */
export const MAX_DELAY = 2 ** 31 - 1

export function mergeLimits(inherited: Limits, own: Partial<Limits>): Limits {
  const limits: Record<keyof Limits, number> = { ...inherited }
  for (const [name, value] of Object.entries<unknown>(own)) {
    if (!Object.hasOwn(limits, name)) {
      throw new TypeError(`limits.${name} is unknown; use one of ${Object.keys(limits).join(', ')}`)
    }
    if (value === undefined) continue
    if (typeof value !== 'number' || !(value >= 0)) {
      throw new TypeError(`limits.${name} must be a number from 0 up, not ${JSON.stringify(value)}`)
    }
    limits[name as keyof Limits] = value
  }
  return limits
}
