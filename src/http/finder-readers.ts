/** Why a value cannot be used: the end of its error code, and the rule in words. */
export class Flaw {
  constructor(
    readonly kind: 'Invalid' | 'TooShort' | 'TooLong' | 'NotPositive',
    readonly rule: string,
  ) {}
}

/** Bounds on the number of items. Both are inclusive. */
export interface ArrayRules {
  readonly minLength?: number
  readonly maxLength?: number
}

/** Rules for a string. Lengths count Unicode characters; bytes count UTF-8. */
export interface StringRules extends ArrayRules {
  readonly minBytes?: number
  readonly maxBytes?: number
  readonly pattern?: RegExp
}

/** Rules for a number. Both bounds are inclusive. */
export interface NumberRules {
  readonly positive?: boolean
  readonly min?: number
  readonly max?: number
}

const INTEGER = /^[+-]?\d+$/
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i
// A plus sign that was not escaped in a query arrives as a space.
const TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?)(Z|[+ -]\d\d(?::?\d\d)?))?$/i

function lengthFlaw(length: number, unit: string, min = 0, max = Infinity): Flaw | undefined {
  if (length < min) return new Flaw('TooShort', `must have at least ${min} ${unit}`)
  return length > max ? new Flaw('TooLong', `must have at most ${max} ${unit}`) : undefined
}

export function readString(raw: unknown, rules: StringRules): string | Flaw {
  if (typeof raw !== 'string') return new Flaw('Invalid', 'must be a string')
  const characters = raw.length - (raw.match(/[\u{10000}-\u{10FFFF}]/gu)?.length ?? 0)
  const flaw =
    lengthFlaw(characters, 'characters', rules.minLength, rules.maxLength) ??
    lengthFlaw(Buffer.byteLength(raw), 'bytes', rules.minBytes, rules.maxBytes)
  if (flaw) return flaw
  // Unlike `test`, `search` keeps no position in a global expression.
  const fits = rules.pattern === undefined || raw.search(rules.pattern) !== -1
  return fits ? raw : new Flaw('Invalid', `must match ${rules.pattern}`)
}

function numberOf(raw: unknown, form: RegExp): number {
  if (typeof raw === 'string') return form.test(raw.trim()) ? Number(raw) : NaN
  return typeof raw === 'number' || typeof raw === 'bigint' ? Number(raw) : NaN
}

function inRange(value: number, { positive, min, max }: NumberRules): number | Flaw {
  if (positive && value <= 0) return new Flaw('NotPositive', 'must be greater than 0')
  if (min !== undefined && value < min) return new Flaw('Invalid', `must be at least ${min}`)
  return max !== undefined && value > max ? new Flaw('Invalid', `must be at most ${max}`) : value
}

export function readInt(raw: unknown, rules: NumberRules): number | Flaw {
  const value = numberOf(raw, INTEGER)
  if (Number.isSafeInteger(value)) return inRange(value, rules)
  const isLarge = Math.abs(value) > Number.MAX_SAFE_INTEGER
  return new Flaw('Invalid', isLarge ? 'must be an integer below 2^53' : 'must be an integer')
}

export function readFloat(raw: unknown, rules: NumberRules): number | Flaw {
  const value = numberOf(raw, DECIMAL)
  return Number.isFinite(value) ? inRange(value, rules) : new Flaw('Invalid', 'must be a number')
}

export function readBoolean(raw: unknown): boolean | Flaw {
  const isScalar = typeof raw === 'string' || typeof raw === 'number' || typeof raw === 'boolean'
  const word = isScalar ? String(raw).trim() : ''
  if (/^(true|1|yes|on)$/i.test(word)) return true
  return /^(false|0|no|off)$/i.test(word) ? false : new Flaw('Invalid', 'must be true or false')
}

export function readTime(raw: unknown): Date | Flaw {
  const [, day, clock = '00:00', zone = 'Z'] =
    (typeof raw === 'string' && TIME.exec(raw.trim())) || []
  const offset = /z/i.test(zone)
    ? 'Z'
    : `${zone[0] === '-' ? '-' : '+'}${zone.slice(1, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}`
  const time = raw instanceof Date ? raw : new Date(`${day}T${clock.replace(',', '.')}${offset}`)
  // Date reads 30 February as a day in March.
  const isRealDay = raw instanceof Date || new Date(day ?? NaN).toJSON()?.startsWith(day!)
  if (isRealDay && !Number.isNaN(time.getTime())) return time
  return new Flaw('Invalid', 'must be a date or a time with its offset, as in 2030-01-31T09:00:00Z')
}

export function readArray(raw: unknown, rules: ArrayRules): unknown[] | Flaw {
  const items = typeof raw === 'string' ? [raw] : raw
  if (!Array.isArray(items)) return new Flaw('Invalid', 'must be an array')
  return lengthFlaw(items.length, 'items', rules.minLength, rules.maxLength) ?? (items as unknown[])
}

export function readObject(raw: unknown): Record<string, unknown> | Flaw {
  const isObject = typeof raw === 'object' && !Array.isArray(raw)
  return isObject ? (raw as Record<string, unknown>) : new Flaw('Invalid', 'must be an object')
}
