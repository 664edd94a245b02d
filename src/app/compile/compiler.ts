import { logSafely } from '../../context/lifetime/log-safely.js'
import type { UrlParams, UrlQuery } from '../../context/url-values.js'
import { foreignSpelling } from '../../router/foreign-patterns.js'
import { assertChoice } from '../declare/assertions.js'
import type { Declarations, RouteDefinition, Watcher } from '../declare/declarations.js'
import type { AppOptions } from '../declare/option-types.js'
import type { Refusal } from '../steps/refusals.js'
import type { Chain } from '../steps/request-state.js'
import { Tasks } from '../steps/tasks.js'
import { OpenSockets } from '../steps/websocket/open-sockets.js'
import { compileChain } from './chain.js'
import { Directory, keyOf } from './directory.js'
import {
  callHandler,
  Endpoint,
  type EndpointOwner,
  RefusalEndpoint,
  RouteEndpoint,
} from './endpoint.js'
import { Mount } from './mount.js'
import { Singletons } from './singletons.js'
import { UrlBuilder } from './url-builder.js'

/** Watches an app's groups, and keeps what runs in step with what they declare. */
export class Compiler implements EndpointOwner {
  readonly options: AppOptions
  readonly routes: Directory
  readonly tasks: Tasks
  readonly singletons = new Singletons()
  readonly sockets = new OpenSockets()
  /** In the order in which they were made. */
  readonly mounts = new Set<Mount>()
  readonly root: Mount
  private readonly urls: UrlBuilder
  private readonly plainChains = new Map<Mount, Chain>()
  private readonly refusals = new WeakMap<Mount, Map<Refusal, RefusalEndpoint>>()
  private readonly warnings = new Set<string>()
  /** From here on, a missing name is an error where it is used. */
  private isStarted = false
  #revision = 0

  constructor(app: Declarations) {
    const { options } = app
    assertChoice('trailingSlash', options.trailingSlash, ['redirect', 'ignore', 'strict'])
    assertChoice('letterCase', options.letterCase, ['strict', 'ignore', 'redirect'])
    this.options = options
    this.routes = new Directory(options)
    this.urls = new UrlBuilder(this.routes)
    this.tasks = new Tasks(options.tasks)
    this.root = new Mount(this.singletons, app)
    this.warn(this.root, foreignSpelling(this.root.prefix))
    this.attach(this.root)
    if (options.ipHeader !== undefined && this.root.settings.trust === undefined) {
      this.warn(this.root, 'ipHeader is believed only from a trusted proxy; set trustProxy too')
    }
  }

  get revision(): number {
    return this.#revision
  }

  /** Checks, once, that all named middleware is defined. */
  start(): void {
    if (this.isStarted) return
    for (const mount of this.mounts) mount.checkNames()
    this.isStarted = true
  }

  urlFor(name: string, params?: UrlParams, query?: UrlQuery, from?: Mount): string {
    return this.urls.build(name, params, query, from)
  }

  plainChain(mount: Mount): Chain {
    const chain = this.plainChains.get(mount) ?? compileChain(mount, callHandler)
    this.plainChains.set(mount, chain)
    return chain
  }

  consumedAt(endpoint: RouteEndpoint): string {
    const choice = this.routes.tableOf(endpoint.mount.host).get(keyOf(endpoint), endpoint.pattern)
    return choice?.consumed ?? endpoint.media.consumes.join(', ')
  }

  /** Where the router's redirects, its replies to OPTIONS and its errors pass a group's chain. */
  routerEndpoint(mount: Mount): Endpoint {
    return new Endpoint(this, mount)
  }

  refusal(mount: Mount, status: Refusal): RefusalEndpoint {
    const known = this.refusals.get(mount) ?? new Map<Refusal, RefusalEndpoint>()
    if (!known.has(status)) {
      this.refusals.set(mount, known.set(status, new RefusalEndpoint(this, mount, status)))
    }
    return known.get(status)!
  }

  /** Enters all that a mounted group holds, or on any error nothing. The result takes it out. */
  private attach(mount: Mount): () => void {
    const endpoints = new Map<RouteDefinition, RouteEndpoint[]>()
    const children: (() => void)[] = []
    const watcher: Watcher = {
      prefix: mount.prefix,
      checkNames: (list) => {
        if (this.isStarted) mount.resolve(list)
      },
      addRoute: (route) => {
        watcher.checkNames(route.options.use ?? [])
        for (const method of route.methods) {
          const endpoint = new RouteEndpoint(this, mount, route, method)
          this.routes.add(endpoint)
          endpoints.set(route, endpoints.get(route)?.concat(endpoint) ?? [endpoint])
        }
        this.warn(mount, foreignSpelling(route.path))
      },
      removeRoute: (route) => {
        for (const endpoint of endpoints.get(route) ?? []) this.routes.remove(endpoint)
        endpoints.delete(route)
      },
      addChild: (prefix, child) => {
        const detachChild = this.attach(new Mount(this.singletons, child, mount, prefix))
        children.push(detachChild)
        this.warn(mount, foreignSpelling(prefix))
        return detachChild
      },
      addService: (service) => this.singletons.add(service, mount),
      addTask: (task) => {
        this.tasks.add(task, mount)
        this.warn(mount, foreignSpelling(task.path))
      },
      changed: () => this.changed(),
    }
    const detach = (): void => {
      for (const detachChild of children) detachChild()
      for (const route of endpoints.keys()) watcher.removeRoute(route)
      mount.group.unwatch(watcher)
      this.tasks.removeFrom(mount)
      this.singletons.removeFrom(mount)
      this.mounts.delete(mount)
      this.changed()
    }

    this.routes.tableOf(mount.host)
    this.mounts.add(mount)
    this.changed()
    try {
      mount.group.watch(watcher)
    } catch (error) {
      detach()
      throw error
    }
    return detach
  }

  /** Logs each warning once. */
  private warn({ settings }: Mount, message: string | undefined): void {
    if (message === undefined || this.warnings.has(message)) return
    this.warnings.add(message)
    logSafely(() => settings.logger.warn(message))
  }

  private changed(): void {
    this.#revision++
    this.plainChains.clear()
  }
}
