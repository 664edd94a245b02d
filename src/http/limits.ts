import { type Aliases, checkOptions, type Names } from '../options/check.js'

/** Bounds on what one request may cost. `Infinity` lifts one. */
export interface Limits {
  /** Bytes of body, counted after inflating. Default 1 MiB. */
  readonly body: number
  /** Levels of nesting in a JSON or XML body. Default 64. */
  readonly depth: number
  /** Keys in a query, a URL-encoded form, or one object of a JSON or XML body. Default 10,000. */
  readonly keys: number
  /** Values in a JSON or XML body. Default: one for every 8 bytes of `body`, and at least 131,072. */
  readonly values?: number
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

const NAMES: Names<Limits> = {
  body: true,
  depth: true,
  keys: true,
  values: true,
  parts: true,
  fileSize: true,
  backlog: true,
}

const ALIASES: Aliases = {
  bodyLimit: 'body',
  limit: 'body',
  maxSize: 'body',
  jsonLimit: 'body',
  formLimit: 'body',
  parameterLimit: 'keys',
  maxKeys: 'keys',
  maxDepth: 'depth',
  files: 'parts',
  fields: 'parts',
  maxFileSize: 'fileSize',
}

/** Each value can become a problem that a schema library keeps, at some 600 bytes. */
export function maxValues({ values, body }: Limits): number {
  return values ?? Math.floor(Math.max(body, DEFAULT_LIMITS.body) / 8)
}

export function mergeLimits(inherited: Limits, own: Partial<Limits>): Limits {
  checkOptions('limits', own, NAMES, ALIASES)
  const limits = { ...inherited }
  for (const name of Object.keys(NAMES) as (keyof Limits)[]) {
    const value: unknown = own[name]
    if (value === undefined) continue
    if (typeof value !== 'number' || !(value >= 0)) {
      throw new TypeError(`limits.${name} must be a number from 0 up, not ${JSON.stringify(value)}`)
    }
    limits[name] = value
  }
  return limits
}
