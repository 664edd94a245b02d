import type { NodeObjects } from '../context/exchange.js'
import { StatePool } from '../context/pool.js'
import { assertChoice } from './check-options.js'
import type { Rewriter } from './handler.js'
import type { AppOptions } from './options.js'
import type { Chain } from './pipeline/chain.js'
import type { Endpoint } from './pipeline/endpoint.js'
import { RouteSet } from './routing/route-set.js'
import { SharedServices } from './shared-services.js'
import type { Blueprint } from './structure/blueprint.js'
import { Scope } from './structure/scope.js'
import { Tasks } from './tasks.js'
import { UrlBuilder } from './urls.js'
import { OpenSockets } from './websocket/upgrade.js'

/** All that one app has at run time. The groups and apps mounted in it share it. */
export class Site {
  readonly options: AppOptions
  readonly routes: RouteSet
  readonly urls: UrlBuilder
  readonly tasks: Tasks
  readonly services = new SharedServices()
  readonly sockets = new OpenSockets()
  readonly pool = new StatePool()
  /** In the order in which they were made. */
  readonly scopes = new Set<Scope>()
  readonly root: Scope
  readonly rewriters: Rewriter[] = []
  readonly ignoresSlash: boolean
  /** Takes the requests that no route does. */
  fallback: ((node: NodeObjects) => void) | undefined = undefined
  /** No hosts and no rewriting, so that the first lookup is the only one. */
  routesByPathAlone = true
  /** From here on, a missing name is an error where it is used. */
  isStarted = false
  isClosing = false
  /** The endpoints that have cached something from their groups. */
  private readonly cached = new Set<Endpoint>()
  private readonly plainChains = new Map<Scope, Chain>()

  constructor(blueprint: Blueprint) {
    const { options } = blueprint
    assertChoice('trailingSlash', options.trailingSlash, ['redirect', 'ignore', 'strict'])
    assertChoice('letterCase', options.letterCase, ['strict', 'ignore', 'redirect'])
    this.options = options
    this.ignoresSlash = options.trailingSlash === 'ignore'
    this.routes = new RouteSet(options)
    this.urls = new UrlBuilder(this.routes)
    this.tasks = new Tasks(options.tasks)
    this.root = new Scope(this, blueprint).attach()
  }

  /** Checks, once, that all named middleware is defined. */
  start(): void {
    if (this.isStarted) return
    for (const scope of this.scopes) scope.checkNames()
    this.isStarted = true
  }

  addRewriter(rewriter: Rewriter): void {
    this.rewriters.push(rewriter)
    this.routesByPathAlone = false
  }

  addScope(scope: Scope): void {
    scope.place.owners = undefined
    this.routesByPathAlone &&= scope.host === undefined
    this.scopes.add(scope)
  }

  removeScope(scope: Scope): void {
    scope.place.owners = undefined
    this.scopes.delete(scope)
    this.tasks.removeFrom(scope)
    this.services.removeFrom(scope)
  }

  plainChain(scope: Scope, compile: () => Chain): Chain {
    const chain = this.plainChains.get(scope) ?? compile()
    this.plainChains.set(scope, chain)
    return chain
  }

  remember(endpoint: Endpoint): void {
    this.cached.add(endpoint)
  }

  forget(endpoint: Endpoint): void {
    this.cached.delete(endpoint)
  }

  /** A group has changed. Requests in flight keep the chains that they began with. */
  invalidate(scope: Scope): void {
    for (const endpoint of this.cached) endpoint.invalidate()
    this.cached.clear()
    this.plainChains.clear()
    scope.place.owners = undefined
  }
}
