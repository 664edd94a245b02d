import { Context } from '../../context/context.js'
import type { ServiceResolver, Token } from '../../context/services.js'
import { DEFAULT_SETTINGS, mergeSettings, type Settings } from '../../context/settings.js'
import { RouteError } from '../../router/route-error.js'
import type { Middleware, MiddlewareRef } from '../handler.js'
import type { ContextClass } from '../options.js'
import { Endpoint } from '../pipeline/endpoint.js'
import { type RefusalKind, refusalAction } from '../routing/refusals.js'
import type { Place } from '../routing/route-set.js'
import type { Site } from '../site.js'
import type { Blueprint, RouteDefinition } from './blueprint.js'
import { checkPrefix } from './paths.js'

/** A group at one place in one app, with all that it inherits there. */
export class Scope implements ServiceResolver {
  readonly prefix: string
  readonly host: string | undefined
  /** The routes of its host. */
  readonly place: Place
  readonly settings: Settings
  readonly contextClass: ContextClass
  /** From the root down to this scope. */
  readonly lineage: readonly Scope[]
  private readonly children = new Set<Scope>()
  private readonly refusals = new Map<RefusalKind, Endpoint>()

  constructor(
    readonly site: Site,
    readonly blueprint: Blueprint,
    private readonly parent?: Scope,
    prefix = '',
  ) {
    const { options } = blueprint
    this.prefix = (parent?.prefix ?? '') + prefix + checkPrefix(options.basePath ?? '')
    this.host = options.host ?? parent?.host
    this.place = site.routes.placeOf(this.host)
    this.settings = mergeSettings(parent?.settings ?? DEFAULT_SETTINGS, options)
    this.contextClass = narrowerClass(parent?.contextClass ?? Context, options.context ?? Context)
    this.lineage = [...(parent?.lineage ?? []), this]
  }

  /** Enters what the blueprint already holds, or on any error nothing. */
  attach(): this {
    const { blueprint, site } = this
    site.addScope(this)
    blueprint.scopes.add(this)
    try {
      if (site.isStarted) this.checkNames()
      for (const service of blueprint.services.values()) site.services.add(service, this)
      for (const task of blueprint.tasks) site.tasks.add(task, this)
      for (const route of blueprint.routes) this.addRoute(route)
      for (const child of blueprint.children) this.addChild(child.prefix, child.blueprint)
    } catch (error) {
      this.detach()
      throw error
    }
    return this
  }

  detach(): void {
    for (const child of this.children) child.detach()
    for (const { endpoints } of this.blueprint.routes) {
      for (const endpoint of endpoints) if (endpoint.scope === this) this.removeEndpoint(endpoint)
    }
    this.parent?.children.delete(this)
    this.blueprint.scopes.delete(this)
    this.site.removeScope(this)
  }

  addChild(prefix: string, blueprint: Blueprint): Scope {
    const child = new Scope(this.site, blueprint, this, prefix).attach()
    this.children.add(child)
    return child
  }

  addRoute(route: RouteDefinition): void {
    if (this.site.isStarted) this.resolve(route.options.use ?? [])
    for (const method of route.methods) {
      const endpoint = new Endpoint(this, { route, method })
      this.site.routes.add(endpoint)
      route.endpoints.add(endpoint)
    }
  }

  removeEndpoint(endpoint: Endpoint): void {
    endpoint.definition!.endpoints.delete(endpoint)
    this.site.routes.remove(endpoint)
    this.site.forget(endpoint)
  }

  /** The scopes whose middleware and hooks wrap this one's routes, outermost first. */
  get wrappers(): readonly Scope[] {
    const cut = this.lineage.findLastIndex(({ blueprint }) => blueprint.options.inherit === false)
    return this.lineage.slice(Math.max(cut, 0))
  }

  /** The first answer from this scope's blueprint or one above it. */
  nearest<Value>(pick: (blueprint: Blueprint) => Value | undefined): Value | undefined {
    return pick(this.blueprint) ?? this.parent?.nearest(pick)
  }

  /** Looks names up through the groups above. */
  resolve(list: readonly MiddlewareRef[]): Middleware[] {
    return list.map((item) => {
      const found = typeof item === 'string' ? this.nearest(({ named }) => named.get(item)) : item
      if (found) return found
      throw new RouteError(
        `${this.prefix || '/'} needs the middleware "${item as string}"; define it there or above`,
      )
    })
  }

  checkNames(): void {
    const { middleware, routes } = this.blueprint
    this.resolve(middleware)
    for (const { options } of routes) this.resolve(options.use ?? [])
  }

  /** The endpoint of a reply that no route makes. */
  refusal(kind: RefusalKind): Endpoint {
    let endpoint = this.refusals.get(kind)
    if (endpoint === undefined) {
      endpoint = new Endpoint(this, { refusal: () => refusalAction(kind, this) })
      this.refusals.set(kind, endpoint)
    }
    return endpoint
  }

  get<Service>(token: Token<Service>): Service {
    const service = this.nearest(({ services }) => services.get(token))
    if (service) return this.site.services.get(service) as Service
    throw new Error(`Nothing provides the service "${token?.name}" at ${this.prefix || '/'}`)
  }
}

/** Middleware above and handlers below must both get the class that they were typed for. */
function narrowerClass(outer: ContextClass, inner: ContextClass): ContextClass {
  const extendsClass = (a: ContextClass, b: ContextClass): boolean =>
    a === b || a.prototype instanceof b
  if (extendsClass(inner, outer)) return inner
  if (extendsClass(outer, inner)) return outer
  throw new TypeError(`The context class ${inner.name} must extend ${outer.name}`)
}
