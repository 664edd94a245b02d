import type { Context } from '../../context/context.js'
import type { Provider, Token } from '../../context/lifetime/services.js'
import type { HttpError } from '../../http/http-error.js'
import { RouteError } from '../../router/route-error.js'
import type {
  ErrorHook,
  Handler,
  Middleware,
  MiddlewareRef,
  SocketHandler,
  TaskHandler,
} from './handler-types.js'
import type { AppOptions, GroupOptions, RouteOptions, SocketOptions } from './option-types.js'

/** The method of routes that take every method. */
export const ANY_METHOD = '*'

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
}

export interface SocketRoute {
  readonly options: SocketOptions
  readonly handler: SocketHandler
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

/** Returns the reply to an error, or nothing to leave it to the groups above. */
export type ErrorFormatter<C extends Context = Context> = (error: HttpError, ctx: C) => unknown

interface Hooks {
  readonly before: Handler
  readonly after: Handler
  readonly onError: ErrorHook
  readonly formatError: ErrorFormatter
  readonly onFinish: Handler
}

export type HookName = keyof Hooks

/** Hears of a group's changes at one place where it is mounted. It throws to refuse one. */
export interface Watcher {
  readonly prefix: string
  checkNames(middleware: readonly MiddlewareRef[]): void
  addRoute(route: RouteDefinition): void
  removeRoute(route: RouteDefinition): void
  /** The result undoes it. */
  addChild(prefix: string, child: Declarations): () => void
  addService(service: ServiceDefinition): void
  addTask(task: TaskDefinition): void
  /** Middleware, a hook or a refusal has changed. */
  changed(): void
}

/** All that was declared on one group. A change reaches each of its mounts or, if one refuses, none. */
export class Declarations {
  readonly middleware: MiddlewareRef[] = []
  readonly named = new Map<string, Middleware>()
  readonly hooks: { readonly [Name in HookName]: Hooks[Name][] } = {
    before: [],
    after: [],
    onError: [],
    formatError: [],
    onFinish: [],
  }
  readonly refusals = new Map<RefusalStatus, Handler>()
  readonly services = new Map<Token<unknown>, ServiceDefinition>()
  readonly tasks: TaskDefinition[] = []
  readonly routes = new Set<RouteDefinition>()
  readonly children: { readonly prefix: string; readonly child: Declarations }[] = []
  private readonly watchers = new Set<Watcher>()

  constructor(readonly options: GroupOptions & AppOptions) {}

  /** The prefix of its first mount, if it has one. */
  get prefix(): string | undefined {
    for (const { prefix } of this.watchers) return prefix
    return undefined
  }

  /** Tells `watcher` what is there already, and then of each change. */
  watch(watcher: Watcher): void {
    this.watchers.add(watcher)
    watcher.checkNames(this.middleware)
    for (const service of this.services.values()) watcher.addService(service)
    for (const task of this.tasks) watcher.addTask(task)
    for (const route of this.routes) watcher.addRoute(route)
    for (const { prefix, child } of this.children) watcher.addChild(prefix, child)
  }

  unwatch(watcher: Watcher): void {
    this.watchers.delete(watcher)
  }

  addMiddleware(list: readonly MiddlewareRef[]): void {
    for (const watcher of this.watchers) watcher.checkNames(list)
    this.middleware.push(...list)
    this.changed()
  }

  define(name: string, middleware: Middleware): void {
    this.named.set(name, middleware)
    this.changed()
  }

  addHook<Name extends HookName>(name: Name, hook: Hooks[Name]): void {
    this.hooks[name].push(hook)
    this.changed()
  }

  setRefusal(status: RefusalStatus, handler: Handler): void {
    this.refusals.set(status, handler)
    this.changed()
  }

  addRoute(route: RouteDefinition): void {
    try {
      for (const watcher of this.watchers) watcher.addRoute(route)
    } catch (error) {
      this.removeRoute(route)
      throw error
    }
    this.routes.add(route)
  }

  removeRoute(route: RouteDefinition): void {
    this.routes.delete(route)
    for (const watcher of this.watchers) watcher.removeRoute(route)
  }

  addChild(prefix: string, child: Declarations): void {
    if (child.contains(this)) throw new RouteError('A group cannot be mounted inside itself')
    const undos: (() => void)[] = []
    try {
      for (const watcher of this.watchers) undos.push(watcher.addChild(prefix, child))
    } catch (error) {
      for (const undo of undos) undo()
      throw error
    }
    this.children.push({ prefix, child })
  }

  addService(service: ServiceDefinition): void {
    if (this.services.has(service.token)) {
      throw new TypeError(`This group provides "${service.token.name}" already`)
    }
    for (const watcher of this.watchers) watcher.addService(service)
    this.services.set(service.token, service)
  }

  addTask(task: TaskDefinition): void {
    for (const watcher of this.watchers) watcher.addTask(task)
    this.tasks.push(task)
  }

  private changed(): void {
    for (const watcher of this.watchers) watcher.changed()
  }

  private contains(other: Declarations): boolean {
    return this === other || this.children.some(({ child }) => child.contains(other))
  }
}
