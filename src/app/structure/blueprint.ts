import type { Provider, Token } from '../../context/services.js'
import { RouteError } from '../../router/route-error.js'
import type { ErrorHook, Handler, Middleware, MiddlewareRef } from '../handler.js'
import type { AppOptions, GroupOptions, RouteOptions } from '../options.js'
import type { Endpoint } from '../pipeline/endpoint.js'
import type { TaskHandler } from '../tasks.js'
import type { SocketRoute } from '../websocket/upgrade.js'
import type { Scope } from './scope.js'

/** A route as it was declared. */
export interface RouteDefinition {
  readonly methods: readonly string[]
  readonly path: string
  /** `path`, with any constraints that are not shown. */
  readonly pattern: string
  readonly options: RouteOptions
  readonly handler: Handler
  readonly handlerName: string
  readonly socket: SocketRoute | undefined
  /** One for each method at each place where its group is mounted. */
  readonly endpoints: Set<Endpoint>
}

export interface ServiceDefinition {
  readonly token: Token<unknown>
  readonly provider: Provider<unknown>
}

export interface TaskDefinition {
  readonly path: string
  readonly handler: TaskHandler
}

/** The statuses whose replies a group can replace. */
export type RefusalStatus = 404 | 405 | 406 | 415

/**
 * All that was declared on one group. It has a Scope for each place where it is mounted, and a
 * change reaches them all or, if one refuses it, none.
 */
export class Blueprint {
  readonly middleware: MiddlewareRef[] = []
  readonly named = new Map<string, Middleware>()
  readonly before: Handler[] = []
  readonly after: Handler[] = []
  readonly onError: ErrorHook[] = []
  readonly onFinish: Handler[] = []
  readonly refusals = new Map<RefusalStatus, Handler>()
  readonly services = new Map<Token<unknown>, ServiceDefinition>()
  readonly tasks: TaskDefinition[] = []
  readonly routes = new Set<RouteDefinition>()
  readonly children: { readonly prefix: string; readonly blueprint: Blueprint }[] = []
  readonly scopes = new Set<Scope>()

  constructor(readonly options: GroupOptions & AppOptions) {}

  /** Tells every app that its compiled chains are out of date. */
  changed(): void {
    for (const scope of this.scopes) scope.site.invalidate(scope)
  }

  addMiddleware(list: readonly MiddlewareRef[]): void {
    for (const scope of this.scopes) if (scope.site.isStarted) scope.resolve(list)
    this.middleware.push(...list)
    this.changed()
  }

  addRoute(route: RouteDefinition): void {
    try {
      for (const scope of this.scopes) scope.addRoute(route)
    } catch (error) {
      this.removeRoute(route)
      throw error
    }
    this.routes.add(route)
  }

  removeRoute(route: RouteDefinition): void {
    this.routes.delete(route)
    for (const endpoint of route.endpoints) endpoint.scope.removeEndpoint(endpoint)
  }

  addChild(prefix: string, blueprint: Blueprint): void {
    if (blueprint.contains(this)) throw new RouteError('A group cannot be mounted inside itself')
    const added: Scope[] = []
    try {
      for (const scope of this.scopes) added.push(scope.addChild(prefix, blueprint))
    } catch (error) {
      for (const scope of added) scope.detach()
      throw error
    }
    this.children.push({ prefix, blueprint })
  }

  addService(service: ServiceDefinition): void {
    if (this.services.has(service.token)) {
      throw new TypeError(`This group provides "${service.token.name}" already`)
    }
    for (const scope of this.scopes) scope.site.services.add(service, scope)
    this.services.set(service.token, service)
  }

  addTask(task: TaskDefinition): void {
    for (const scope of this.scopes) scope.site.tasks.add(task, scope)
    this.tasks.push(task)
  }

  private contains(other: Blueprint): boolean {
    return this === other || this.children.some(({ blueprint }) => blueprint.contains(other))
  }
}
