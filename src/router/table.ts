import { createEngine, type EngineOption } from './choose-engine.js'
import type { Engine } from './engine.js'
import { JsEngine } from './js-engine.js'
import { MAX_ROUTES, MAX_URL_LENGTH } from './maxima.js'
import { type Fallbacks, MethodTrees } from './method-trees.js'
import { type Params, ParamsLayout } from './params.js'
import { parsePattern } from './pattern.js'
import { RouteError } from './route-error.js'
import { Miss } from './slots.js'
import { certainId, expandOptionals, type Variant } from './variant.js'

export interface TableOptions {
  readonly engine?: EngineOption
  readonly overlap?: 'allow' | 'forbid'
  readonly ignoreCase?: boolean
  readonly fallbacks?: Fallbacks
}

/** A route that fits a URL. */
export interface Found<Value> {
  readonly value: Value
  readonly params: Params
  readonly variant: Variant<Value>
}

/** Routes by method in an engine: the part that Router and App share. Methods are upper-case. */
export class RouteTable<Value> {
  readonly engine: Engine
  /** The captures of the last lookup. */
  readonly slots: Int32Array
  // By id. A lookup reads only these two dense arrays, which stay in the cache on large tables.
  values: Value[] = []
  layouts: ParamsLayout[] = []
  private variants: (Variant<Value> | undefined)[] = []
  private removedCount = 0
  private readonly trees: MethodTrees<Value>
  private readonly ignoreCase: boolean
  private readonly layoutsByNames = new Map<string, ParamsLayout>()
  private readonly rivalEngines = new WeakMap<Variant<Value>, Engine>()

  constructor({ engine, overlap = 'allow', ignoreCase = false, fallbacks }: TableOptions) {
    if (overlap !== 'allow' && overlap !== 'forbid') {
      throw new TypeError(`The overlap option must be allow or forbid, not ${String(overlap)}`)
    }
    this.ignoreCase = ignoreCase
    this.engine = createEngine(engine, ignoreCase)
    this.slots = this.engine.slots
    this.trees = new MethodTrees(this.engine, overlap === 'forbid', fallbacks)
  }

  /** Every method that has routes. */
  methodNames(): string[] {
    return [...this.trees.byMethod.values()]
      .filter(({ byShape }) => byShape.size > 0)
      .map(({ method }) => method)
  }

  get(method: string, pattern: string): Value | undefined {
    return this.trees.byMethod.get(method)?.get(pattern)?.[0]?.value
  }

  /** Every route, as method, pattern and value. */
  *entries(): Generator<[string, string, Value]> {
    for (const { method, byShape } of this.trees.byMethod.values()) {
      for (const { pattern, value } of byShape.values()) yield [method, pattern, value]
    }
  }

  add(method: string, pattern: string, value: Value): void {
    const variants = expandOptionals(value, pattern, parsePattern(pattern), this.ignoreCase)
    if (this.variants.length - this.removedCount + variants.length > MAX_ROUTES) {
      throw new RouteError(`Cannot add ${pattern}: a router holds at most ${MAX_ROUTES} routes`)
    }
    const routes = this.trees.routesOf(method)
    routes.add(pattern, variants)
    for (const variant of variants) {
      this.enter(variant)
      this.trees.publish(routes, variant)
    }
  }

  remove(method: string, pattern: string): boolean {
    const routes = this.trees.byMethod.get(method)
    if (routes?.get(pattern) === undefined) return false
    for (const variant of routes.remove(pattern)) {
      this.variants[variant.id] = this.values[variant.id] = undefined as never
      this.removedCount++
      this.trees.publish(routes, variant)
    }
    // Trees keep the nodes of removed routes until those outnumber the rest.
    if (2 * this.removedCount > this.variants.length) this.rebuild()
    return true
  }

  /** The id of the best route, or -1. Throws for a malformed escape or a URL over the limit. */
  lookup(method: string, url: string): number {
    checkUrl(url)
    const tree = this.trees.treeOf(method)
    const staticId = this.trees.staticPaths.find(tree, url)
    if (staticId >= 0) return staticId
    const number = this.engine.match(tree, url)
    const id = certainId(number)
    return id >= 0 ? id : this.check(number, url)
  }

  /** The route with an id that `lookup` has given. */
  variantOf(id: number): Variant<Value> {
    return this.variants[id]!
  }

  /** As `lookup`, with the params built. */
  find(method: string, url: string): Found<Value> | undefined {
    const id = this.lookup(method, url)
    return id < 0 ? undefined : this.found(id, url)
  }

  /** Every route that fits the URL, best first. */
  findAll(method: string, url: string): Found<Value>[] {
    const found = new Map<number, Found<Value>>()
    checkUrl(url)
    const first = this.engine.match(this.trees.treeOf(method), url)
    for (let number = first; number >= 0; number = this.engine.next()) {
      const offered = this.variants[number >> 1]!
      if (!offered.fitsConstraints(url, this.slots)) continue
      // A rival overwrites captures that the walk still needs.
      const saved = offered.rivals.length > 0 ? [...this.slots] : undefined
      const { id } = this.leftmostRival(offered, url)
      if (!found.has(id)) found.set(id, this.found(id, url))
      if (saved) this.slots.set(saved)
    }
    return [...found.values()]
  }

  private found(id: number, url: string): Found<Value> {
    const variant = this.variants[id]!
    return { value: variant.value, params: this.layouts[id]!.read(url, this.slots), variant }
  }

  private check(number: number, url: string): number {
    if (number === Miss.Malformed) throw new URIError('The path has a malformed percent-escape')
    for (; number >= 0; number = this.engine.next()) {
      const variant = this.variants[number >> 1]!
      if (variant.fitsConstraints(url, this.slots)) return this.leftmostRival(variant, url).id
    }
    return -1
  }

  /** Precedence chooses the route, but within it the leftmost optional fills first. */
  private leftmostRival(variant: Variant<Value>, url: string): Variant<Value> {
    for (let index = 0; index < variant.rivals.length; index++) {
      const rival = variant.rivals[index]!
      let engine = this.rivalEngines.get(rival)
      if (engine === undefined) {
        engine = new JsEngine(this.ignoreCase)
        engine.set(0, rival.shape, 0)
        this.rivalEngines.set(rival, engine)
      }
      if (engine.match(0, url) === 0 && rival.fitsConstraints(url, engine.slots)) {
        this.slots.set(engine.slots)
        return rival
      }
    }
    return variant
  }

  private enter(variant: Variant<Value>): void {
    let key = ''
    for (const { name } of variant.params) key += `/${name ?? ''}`
    let layout = this.layoutsByNames.get(key)
    if (layout === undefined) {
      layout = new ParamsLayout(variant.params.map(({ name }) => name))
      this.layoutsByNames.set(key, layout)
    }
    variant.id = this.variants.push(variant) - 1
    this.values.push(variant.value)
    this.layouts.push(layout)
  }

  private rebuild(): void {
    const kept = this.variants.filter((variant) => variant !== undefined)
    this.variants = []
    this.values = []
    this.layouts = []
    this.removedCount = 0
    this.layoutsByNames.clear()
    for (const variant of kept) this.enter(variant)
    this.trees.refill()
  }
}

export { certainId }

function checkUrl(url: string): void {
  if (typeof url !== 'string' || url.length > MAX_URL_LENGTH) refuseUrl(url)
}

function refuseUrl(url: unknown): never {
  if (typeof url !== 'string') throw new TypeError(`The URL must be a string, not ${typeof url}`)
  throw new RangeError(`The URL has ${url.length} characters; the limit is ${MAX_URL_LENGTH}`)
}
