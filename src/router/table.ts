import { createEngine, type EngineOption } from './choose-engine.js'
import type { Engine } from './engine.js'
import { JsEngine } from './js-engine.js'
import { MAX_METHODS, MAX_ROUTES, MAX_URL_LENGTH } from './limits.js'
import { MethodRoutes } from './method-routes.js'
import { COMMON_METHODS } from './methods.js'
import { compileParamsReader, type Params, type ParamsReader, readParams } from './params.js'
import { parsePattern } from './pattern.js'
import { RouteError } from './route-error.js'
import { Miss, Slot } from './slots.js'
import { expandOptionals, type Variant } from './variant.js'

export interface TableOptions {
  readonly engine?: EngineOption
  readonly overlap?: 'allow' | 'forbid'
  readonly ignoreCase?: boolean
  /** The methods whose routes also answer `method`, nearest first. */
  readonly fallbacks?: (method: string) => readonly string[]
}

/** No method has this tree, so a walk of it only checks the escapes. */
const EMPTY_TREE = MAX_METHODS

/** Routes by method in an engine: the part that Router and App share. Methods are upper-case. */
export class RouteTable<Value> {
  readonly engine: Engine
  /** The captures of the last lookup. */
  readonly slots: Int32Array
  private readonly methods = new Map<string, MethodRoutes<Value>>()
  private variants: (Variant<Value> | undefined)[] = []
  private removedCount = 0
  private rareMethodCount = 0
  private getTree = EMPTY_TREE
  private readonly readers = new Map<string, ParamsReader>()
  private readonly rivalEngines = new WeakMap<Variant<Value>, Engine>()

  constructor(private readonly options: TableOptions) {
    const { overlap = 'allow' } = options
    if (overlap !== 'allow' && overlap !== 'forbid') {
      throw new TypeError(`The overlap option must be allow or forbid, not ${String(overlap)}`)
    }
    this.engine = createEngine(options.engine, options.ignoreCase ?? false)
    this.slots = this.engine.slots
  }

  /** Every method that has had a route. */
  methodNames(): string[] {
    return [...this.methods.keys()]
  }

  get(method: string, pattern: string): Value | undefined {
    return this.methods.get(method)?.get(pattern)?.[0]?.value
  }

  /** Every route, as method, pattern and value. */
  *entries(): Generator<[string, string, Value]> {
    for (const { method, byShape } of this.methods.values()) {
      for (const { pattern, value } of byShape.values()) yield [method, pattern, value]
    }
  }

  add(method: string, pattern: string, value: Value): void {
    const { ignoreCase = false } = this.options
    const variants = expandOptionals(value, pattern, parsePattern(pattern), ignoreCase)
    if (this.variants.length - this.removedCount + variants.length > MAX_ROUTES) {
      throw new RouteError(`Cannot add ${pattern}: a router holds at most ${MAX_ROUTES} routes`)
    }
    const routes = this.methods.get(method) ?? this.addMethod(method)
    routes.add(pattern, variants)
    for (const variant of variants) {
      variant.id = this.variants.push(variant) - 1
      this.publish(routes, variant)
    }
  }

  remove(method: string, pattern: string): boolean {
    const routes = this.methods.get(method)
    if (routes?.get(pattern) === undefined) return false
    for (const variant of routes.remove(pattern)) {
      this.variants[variant.id] = undefined
      this.removedCount++
      this.publish(routes, variant)
    }
    // Trees keep the nodes of removed routes until those outnumber the rest.
    if (2 * this.removedCount > this.variants.length) this.rebuild()
    return true
  }

  /** The best route for the URL. Throws for a malformed escape or a URL over the limit. */
  lookup(method: string, url: string): Variant<Value> | undefined {
    if (typeof url !== 'string' || url.length > MAX_URL_LENGTH) refuseUrl(url)
    const id = this.engine.match(method === 'GET' ? this.getTree : this.treeOf(method), url)
    return this.certain(id) ?? this.check(id, url)
  }

  /** Every route that fits the URL, best first. */
  lookupAll(method: string, url: string): { value: Value; params: Params }[] {
    const found: { value: Value; params: Params }[] = []
    if (typeof url !== 'string' || url.length > MAX_URL_LENGTH) refuseUrl(url)
    const seen = new Set<Variant<Value>>()
    let id = this.engine.match(this.treeOf(method), url)
    if (id === Miss.Malformed) this.check(id, url)
    for (; id >= 0; id = this.engine.next()) {
      const offered = this.variants[id]!
      if (!offered.fitsConstraints(url, this.slots)) continue
      // A rival overwrites captures that the walk still needs.
      const saved = offered.rivals.length > 0 ? [...this.slots] : undefined
      const variant = this.leftmostRival(offered, url)
      if (!seen.has(variant)) {
        found.push({ value: variant.value, params: this.params(variant, url, this.slots) })
      }
      seen.add(variant)
      if (saved) this.slots.set(saved)
    }
    return found
  }

  /** The variant with this number, if it needs no further check. */
  certain(id: number): Variant<Value> | undefined {
    if (id < 0) return undefined
    const variant = this.variants[id]!
    return variant.needsCheck ? undefined : variant
  }

  /** The params of `variant`, from the slots of its lookup or a copy of them. */
  params(variant: Variant<Value>, url: string, slots: Int32Array): Params {
    if (slots[Slot.Decoded] === 1) return readParams(variant.names, url, slots)
    return (variant.readParams ?? this.assignReader(variant))(url, slots)
  }

  private assignReader(variant: Variant<Value>): ParamsReader {
    const key = variant.names.map((name) => `/${name ?? ''}`).join('')
    const reader = this.readers.get(key) ?? compileParamsReader(variant.names)
    this.readers.set(key, reader)
    return (variant.readParams = reader)
  }

  private check(id: number, url: string): Variant<Value> | undefined {
    if (id === Miss.Malformed) {
      throw new URIError('The path has a malformed percent-escape')
    }
    for (; id >= 0; id = this.engine.next()) {
      const variant = this.variants[id]!
      if (variant.fitsConstraints(url, this.slots)) return this.leftmostRival(variant, url)
    }
    return undefined
  }

  /** Precedence chooses the route, but within it the leftmost optional fills first. */
  private leftmostRival(variant: Variant<Value>, url: string): Variant<Value> {
    for (let index = 0; index < variant.rivals.length; index++) {
      const rival = variant.rivals[index]!
      let engine = this.rivalEngines.get(rival)
      if (engine === undefined) {
        engine = new JsEngine(this.options.ignoreCase ?? false)
        engine.set(0, rival, 0)
        this.rivalEngines.set(rival, engine)
      }
      if (engine.match(0, url) === 0 && rival.fitsConstraints(url, engine.slots)) {
        this.slots.set(engine.slots)
        return rival
      }
    }
    return variant
  }

  private treeOf(method: string): number {
    const own = this.methods.get(method)
    if (own !== undefined) return own.tree
    if (typeof method !== 'string') {
      throw new TypeError(`The method must be a string, not ${typeof method}`)
    }
    const upper = hasLowerCase(method) ? method.toUpperCase() : method
    if (this.options.fallbacks === undefined) return this.methods.get(upper)?.tree ?? EMPTY_TREE
    return this.sourcesOf(upper)[0]?.tree ?? EMPTY_TREE
  }

  /** The routes that fill the tree of `method`, its own first. */
  private sourcesOf(method: string): MethodRoutes<Value>[] {
    const names = [method, ...(this.options.fallbacks?.(method) ?? [])]
    return names.map((name) => this.methods.get(name)).filter((routes) => routes !== undefined)
  }

  private addMethod(method: string): MethodRoutes<Value> {
    let tree = (COMMON_METHODS as readonly string[]).indexOf(method)
    if (tree === -1) {
      tree = COMMON_METHODS.length + this.rareMethodCount
      if (tree >= MAX_METHODS) {
        throw new RouteError(`Cannot add ${method}: a router holds at most ${MAX_METHODS} methods`)
      }
      this.rareMethodCount++
    }
    const routes = new MethodRoutes<Value>(method, tree, this.options.overlap === 'forbid')
    this.methods.set(method, routes)
    this.getTree = this.treeOf('GET')
    this.fill(routes)
    return routes
  }

  /** Brings each tree that draws on `changed` up to date for one shape. */
  private publish(changed: MethodRoutes<Value>, variant: Variant<Value>): void {
    if (this.options.fallbacks === undefined) {
      this.engine.set(changed.tree, variant, changed.byShape.get(variant.shape)?.id ?? Miss.NoRoute)
      return
    }
    for (const { method, tree } of this.methods.values()) {
      if (method !== changed.method && !this.options.fallbacks(method).includes(changed.method)) {
        continue
      }
      const winner = this.sourcesOf(method).find((source) => source.byShape.has(variant.shape))
      this.engine.set(tree, variant, winner?.byShape.get(variant.shape)?.id ?? Miss.NoRoute)
    }
  }

  private fill({ method, tree }: MethodRoutes<Value>): void {
    for (const source of this.sourcesOf(method).reverse()) {
      for (const variant of source.byShape.values()) this.engine.set(tree, variant, variant.id)
    }
  }

  private rebuild(): void {
    const kept = this.variants.filter((variant) => variant !== undefined)
    kept.forEach((variant, id) => (variant.id = id))
    this.variants = kept
    this.removedCount = 0
    this.readers.clear()
    this.engine.clear()
    for (const routes of this.methods.values()) this.fill(routes)
  }
}

/** toUpperCase allocates even when it changes nothing. */
function hasLowerCase(text: string): boolean {
  for (let at = 0; at < text.length; at++) {
    if (text.charCodeAt(at) >= 97 && text.charCodeAt(at) <= 122) return true
  }
  return false
}

function refuseUrl(url: unknown): never {
  if (typeof url !== 'string') throw new TypeError(`The URL must be a string, not ${typeof url}`)
  throw new RangeError(`The URL has ${url.length} characters; the limit is ${MAX_URL_LENGTH}`)
}
