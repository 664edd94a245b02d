import type { Engine } from './engine.js'
import { MAX_METHODS } from './maxima.js'
import { MethodRoutes } from './method-routes.js'
import { COMMON_METHODS } from './methods.js'
import { RouteError } from './route-error.js'
import { Miss } from './slots.js'
import { StaticPaths } from './static-paths.js'
import { certainId, type Variant } from './variant.js'

/** The methods whose routes also answer `method`, nearest first. */
export type Fallbacks = (method: string) => readonly string[]

/** No method has this tree, so a walk of it only checks the escapes. */
const EMPTY_TREE = MAX_METHODS

/** Gives each method a tree in the engine, and keeps in it the routes that answer that method. */
export class MethodTrees<Value> {
  readonly byMethod = new Map<string, MethodRoutes<Value>>()
  /** The routes of those trees that are all text. They outrank any other that fits their path. */
  readonly staticPaths = new StaticPaths()
  /** The tree that answers each of COMMON_METHODS. */
  private readonly common = new Int32Array(COMMON_METHODS.length).fill(EMPTY_TREE)
  /** The routes that fill each method's tree, its own first. */
  private feeds: { readonly tree: number; readonly sources: MethodRoutes<Value>[] }[] = []
  private rareMethodCount = 0

  constructor(
    private readonly engine: Engine,
    private readonly forbidOverlap: boolean,
    private readonly fallbacks: Fallbacks | undefined,
  ) {}

  treeOf(method: string): number {
    // Parsers give interned strings, which compare by address: cheaper than a Map.
    if (method === 'GET') return this.common[0]!
    if (method === 'POST') return this.common[1]!
    if (method === 'PUT') return this.common[2]!
    if (method === 'DELETE') return this.common[3]!
    if (method === 'PATCH') return this.common[4]!
    return this.byMethod.get(method)?.tree ?? this.borrowedTree(method)
  }

  /** The routes of a method, which gets its tree if it is new. */
  routesOf(method: string): MethodRoutes<Value> {
    return this.byMethod.get(method) ?? this.addMethod(method)
  }

  /** Brings each tree that draws on `changed` up to date for the shape of a variant. */
  publish(changed: MethodRoutes<Value>, variant: Variant<Value>): void {
    for (const { tree, sources } of this.feeds) {
      if (!sources.includes(changed)) continue
      let winner: Variant<Value> | undefined
      for (const { byShape } of sources) winner ??= byShape.get(variant.shape)
      this.set(tree, variant, winner?.number ?? Miss.NoRoute)
    }
  }

  refill(): void {
    this.engine.clear()
    this.staticPaths.clear()
    for (const routes of this.byMethod.values()) this.fill(routes)
  }

  private borrowedTree(method: string): number {
    if (typeof method !== 'string')
      throw new TypeError(`The method must be a string, not ${typeof method}`)
    // toUpperCase allocates even when it changes nothing.
    const upper = /[a-z]/.test(method) ? method.toUpperCase() : method
    const routes = this.fallbacks ? this.sourcesOf(upper)[0] : this.byMethod.get(upper)
    return routes?.tree ?? EMPTY_TREE
  }

  /** The routes that fill the tree of `method`, its own first. */
  private sourcesOf(method: string): MethodRoutes<Value>[] {
    const names = [method, ...(this.fallbacks?.(method) ?? [])]
    return names.map((name) => this.byMethod.get(name)).filter((routes) => routes !== undefined)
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
    const routes = new MethodRoutes<Value>(method, tree, this.forbidOverlap)
    this.byMethod.set(method, routes)
    this.feeds = [...this.byMethod.values()].map((fed) => ({
      tree: fed.tree,
      sources: this.sourcesOf(fed.method),
    }))
    this.common.set(COMMON_METHODS.map((common) => this.borrowedTree(common)))
    this.fill(routes)
    return routes
  }

  private fill({ method, tree }: MethodRoutes<Value>): void {
    for (const source of this.sourcesOf(method).reverse()) {
      for (const variant of source.byShape.values()) this.set(tree, variant, variant.number)
    }
  }

  private set(tree: number, { shape, literalPath }: Variant<Value>, number: number): void {
    this.engine.set(tree, shape, number)
    if (literalPath !== undefined) this.staticPaths.set(tree, literalPath, certainId(number))
  }
}
