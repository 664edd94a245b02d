import { checkExtraArguments, checkOptions, type Names } from '../options/check.js'
import { warnOnce } from '../options/warn.js'
import type { EngineOption } from './choose-engine.js'
import type { EngineName } from './engine.js'
import { foreignSpelling } from './foreign-patterns.js'
import { normalizeMethod } from './methods.js'
import { type Params, type ParamsLayout, readCapture } from './params.js'
import { RouteTable } from './table.js'

/** Options of a `Router`. */
export interface RouterOptions {
  /** Default: `LARIX_ENGINE`, else `'auto'`. */
  readonly engine?: EngineOption | undefined
  /** `'forbid'` refuses routes that have text and a param at the same place. Default `'allow'`. */
  readonly overlap?: 'allow' | 'forbid' | undefined
}

const OPTIONS: Names<RouterOptions> = { engine: true, overlap: true }

/** A route that fits a URL. */
export interface Match<Value> {
  value: Value
  params: Params
}

/** Leads from a method and a URL to a value. Registration order never matters. */
export class Router<Value = unknown> {
  readonly #table: RouteTable<Value>
  #matched: ParamsLayout | undefined = undefined
  #matchedUrl = ''
  /** A copy of the last match's captures, made only when another lookup would overwrite them. */
  #savedSlots: Int32Array | undefined = undefined
  #slotsHoldMatch = false

  constructor(options: RouterOptions = {}) {
    checkOptions('Router', options, OPTIONS)
    const { engine, overlap } = options
    this.#table = new RouteTable({ engine, overlap })
  }

  /** The engine in use. */
  get engine(): EngineName {
    return this.#table.engine.name
  }

  /** Adds a route, or throws a `RouteError` and changes nothing. */
  add(method: string, pattern: string, value: Value): void
  add(method: string, pattern: string, value: Value, ...extra: unknown[]): void {
    checkExtraArguments('router.add()', extra, 'a route has one value, which may be a list')
    this.#table.add(normalizeMethod(method), pattern, value)
    const warning = foreignSpelling(pattern)
    if (warning !== undefined) warnOnce(warning)
  }

  /** Removes the route that was added with this pattern. Returns whether there was one. */
  remove(method: string, pattern: string): boolean {
    return this.#table.remove(normalizeMethod(method), pattern)
  }

  /**
   * The best route for a URL, with its params.
   * Throws `URIError` for a malformed escape and `RangeError` for a URL over 16 KiB.
   */
  find(method: string, url: string): Match<Value> | null {
    if (this.#slotsHoldMatch) this.#saveMatch()
    const table = this.#table
    const id = table.lookup(method, url)
    if (id < 0) return null
    return { value: table.values[id]!, params: table.layouts[id]!.read(url, table.slots) }
  }

  /** As `find`, but gives only the value and allocates nothing. Read params with `param`. */
  match(method: string, url: string): Value | undefined {
    this.#matched = undefined
    const table = this.#table
    const id = table.lookup(method, url)
    if (id < 0) return undefined
    this.#matched = table.layouts[id]
    this.#matchedUrl = url
    this.#slotsHoldMatch = true
    return table.values[id]
  }

  /** A decoded param of the last `match`. */
  param(name: string): string | undefined {
    const index = this.#matched?.names.indexOf(name) ?? -1
    if (index === -1) return undefined
    const slots = this.#slotsHoldMatch ? this.#table.slots : this.#savedSlots!
    return readCapture(this.#matchedUrl, slots, index)
  }

  /** The methods that have a route for this URL, sorted. */
  allowed(url: string): string[] {
    if (this.#slotsHoldMatch) this.#saveMatch()
    const table = this.#table
    return table
      .methodNames()
      .filter((method) => table.lookup(method, url) >= 0)
      .sort()
  }

  #saveMatch(): void {
    const { slots } = this.#table
    this.#savedSlots ??= new Int32Array(slots.length)
    this.#savedSlots.set(slots)
    this.#slotsHoldMatch = false
  }
}
