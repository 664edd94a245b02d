/* eslint-disable prefer-rest-params -- a rest parameter would show in the public signatures */
import type { Context } from '../../context/context.js'
import type { Provider, Token } from '../../context/lifetime/services.js'
import { noop } from '../../http/promises.js'
import { parsePattern } from '../../router/pattern.js'
import { declareRoute, declareRoutes } from './add-route.js'
import {
  assertFunction,
  assertMiddleware,
  assertOptions,
  checkMiddleware,
  refuseExtra,
} from './assertions.js'
import { type Conventional, conventionalRoutes } from './conventions.js'
import {
  ANY_METHOD,
  Declarations,
  type ErrorFormatter,
  type HookName,
  type RefusalStatus,
  type ServiceDefinition,
  type SocketRoute,
} from './declarations.js'
import type {
  ErrorHook,
  Handler,
  Middleware,
  MiddlewareRef,
  SocketHandler,
  TaskHandler,
} from './handler-types.js'
import { MODULE_MEMBERS, moduleOptions, type ModuleOptions } from './module.js'
import { GROUP_OPTIONS, pickOptions } from './option-names.js'
import type { GroupOptions, RouteOptions, SocketOptions } from './option-types.js'
import type { NoParams, PathParams } from './path-params.js'
import { checkPrefix } from './prefixes.js'
import { type Resource, resourceRoutes } from './resource.js'
import type { AddRoute, Route, RouteContext, Trimmed } from './route-types.js'
import type { AddedBy, Usable, WithState } from './state-types.js'

/** A part of an API that can be added to any group. */
export interface Module<C extends Context = Context> extends ModuleOptions<C> {
  /** Adds its routes. */
  routes?(group: Group<C>): void
  readonly modules?: readonly (Module<C> | ResourceModule<C>)[]
}

/** A module whose methods `get`, `post`, … or `index`, `show`, … are routes at its base. */
export type ResourceModule<C extends Context = Context> = Module<C> &
  Resource<C> & { readonly asResource: true }

/** Joins a group's type after `use`, if that added to the state. */
export type Extended<C extends Context, Params, Prefix extends string, State, Use> =
  unknown extends AddedBy<Use> ? unknown : Group<C, Params, Prefix, State & AddedBy<Use>>

const USE_OPTION = 'pass middleware as { use: [...] } in its options'

/** Any group or app, whatever its context and params. */
export interface Mountable {
  readonly mount: (prefix: string, child: never) => unknown
}

/**
 * Routes under one prefix, with their middleware and hooks. These cover every route of the group
 * and its subgroups, whether added before or after. A group made with `new` serves once mounted.
 * `Prefix` is its place for the typed client, and `State` what its middleware adds to `ctx.state`.
 */
export class Group<
  C extends Context = Context,
  Params = NoParams,
  Prefix extends string = '',
  State = unknown,
> {
  /** @internal */
  readonly declarations: Declarations
  #wordSeparator: string

  /** Adds a GET route, which answers HEAD too. */
  readonly get: AddRoute<C, Params, Prefix, State, 'GET'> = this.#adder('GET')
  /** Adds a POST route. */
  readonly post: AddRoute<C, Params, Prefix, State, 'POST'> = this.#adder('POST')
  /** Adds a PUT route. */
  readonly put: AddRoute<C, Params, Prefix, State, 'PUT'> = this.#adder('PUT')
  /** Adds a PATCH route. */
  readonly patch: AddRoute<C, Params, Prefix, State, 'PATCH'> = this.#adder('PATCH')
  /** Adds a DELETE route. */
  readonly delete: AddRoute<C, Params, Prefix, State, 'DELETE'> = this.#adder('DELETE')
  /** Adds a HEAD route, in place of the automatic one. */
  readonly head: AddRoute<C, Params, Prefix, State, 'HEAD'> = this.#adder('HEAD')
  /** Adds an OPTIONS route, in place of the automatic one. */
  readonly options: AddRoute<C, Params, Prefix, State, 'OPTIONS'> = this.#adder('OPTIONS')
  /** Adds a route for every method that has none of its own at this path. */
  readonly all: AddRoute<C, Params, Prefix, State, '*'> = this.#adder(ANY_METHOD)
  /** Adds a route for one or more methods of any name. */
  readonly on: AddRoute<C, Params, Prefix, State, string, [methods: string | readonly string[]]> = (
    methods: string | readonly string[],
    path: string,
    ...rest: unknown[]
  ) => this.#adder(methods)(path, ...rest)

  /** @internal The names of the options that the constructor takes. */
  static readonly optionNames: object = GROUP_OPTIONS

  constructor(options: GroupOptions<C> = {}) {
    assertOptions(`new ${new.target.name}()`, options, new.target.optionNames)
    refuseExtra(`new ${new.target.name}()`, arguments, 1, USE_OPTION)
    this.declarations = new Declarations(
      pickOptions(options, new.target.optionNames) as GroupOptions,
    )
    this.declarations.addMiddleware(checkMiddleware(options.use ?? []))
    this.#wordSeparator = options.wordSeparator ?? '_'
  }

  /** Adds a WebSocket route. Its middleware runs before the upgrade, and can refuse it. */
  ws<Path extends string>(
    path: Path,
    handler: SocketHandler<RouteContext<C, Params & PathParams<Path>> & WithState<State, Path>>,
  ): Route
  ws<Path extends string, const Use extends readonly Usable<C>[] = readonly Usable<C>[]>(
    path: Path,
    options: Omit<SocketOptions<C>, 'use'> & { readonly use?: Use | undefined },
    handler: SocketHandler<
      RouteContext<C, Params & PathParams<Path>, Readonly<Record<string, unknown>>> &
        WithState<State & AddedBy<Use>, Path>
    >,
  ): Route
  ws(path: string, ...rest: unknown[]): Route {
    const socket = splitArguments(path, rest) as unknown as SocketRoute
    const { options, handler } = socket
    assertFunction(handler, `The handler of ${path}`)
    return declareRoute(this.declarations, {
      methods: 'GET',
      path,
      options,
      handler: noop,
      handlerName: handler.name,
      socket,
    })
  }

  /** Adds middleware, or middleware by its name. The result's routes see the state that it adds. */
  use<const Use extends readonly Usable<C>[]>(
    ...middleware: Use | readonly Usable<C>[]
  ): Extended<C, Params, Prefix, State, Use> & this
  use(...middleware: MiddlewareRef<C>[]): this
  use(...middleware: unknown[]): this {
    this.declarations.addMiddleware(checkMiddleware(middleware))
    return this
  }

  /** Names middleware for this group and those below it. */
  define(name: string, middleware: Middleware<C>): this {
    refuseExtra('define()', arguments, 2, 'a name stands for one middleware')
    assertMiddleware(middleware, `The middleware "${name}"`)
    this.declarations.define(name, middleware as Middleware)
    return this
  }

  /** Runs after this group's middleware and before its handlers. A reply from it ends the request. */
  before<Key = never>(hook: Handler<C & WithState<State, NoInfer<Key>>>): this
  before(hook: Handler<C>): this
  before(hook: Handler<C>): this {
    return this.#addHook('before', hook, arguments)
  }

  /** Runs once there is a reply, which it may change or replace. */
  after(hook: Handler<C>): this {
    return this.#addHook('after', hook, arguments)
  }

  /** Is offered what the chain throws, before the hooks of the groups above. */
  onError(hook: ErrorHook<C>): this {
    return this.#addHook('onError', hook, arguments)
  }

  /**
   * Shapes each error reply that nothing else has made: those that `onError` passes on, and the
   * router's refusals. An unexpected error arrives as a plain 500. The status is set already.
   */
  formatError(hook: ErrorFormatter<C>): this {
    return this.#addHook('formatError', hook, arguments)
  }

  /** Always runs, once the reply has left or the client has, with the final `ctx.response`. */
  onFinish(hook: Handler<C>): this {
    return this.#addHook('onFinish', hook, arguments)
  }

  /** Replaces the 404 under this group's prefix. The status is set already. */
  notFound(handler: Handler<C>): this {
    return this.#setRefusal(404, handler, arguments)
  }

  /** Replaces the 405 of this group's routes. The status and `Allow` are set already. */
  methodNotAllowed(handler: Handler<C>): this {
    return this.#setRefusal(405, handler, arguments)
  }

  /** Replaces the 406 of routes with `produces` or `version`. */
  notAcceptable(handler: Handler<C>): this {
    return this.#setRefusal(406, handler, arguments)
  }

  /** Replaces the 415 of routes with `consumes`. */
  unsupportedMediaType(handler: Handler<C>): this {
    return this.#setRefusal(415, handler, arguments)
  }

  /** Makes a subgroup. */
  group<
    Own extends string,
    Host extends string = '',
    const Use extends readonly Usable<C & WithState<State, Own>>[] = readonly Usable<
      C & WithState<State, Own>
    >[],
    Inherit extends boolean = boolean,
  >(
    prefix: Own,
    options?: Omit<GroupOptions<C, Host>, 'use' | 'inherit' | 'host'> & {
      readonly use?: Use | undefined
      readonly inherit?: Inherit | undefined
      readonly host?: Host | undefined
    },
  ): Group<
    C,
    Params & PathParams<`${Own}/`> & PathParams<Host>,
    string extends Prefix | Own ? string : `${Prefix}${Trimmed<Own>}`,
    ([Inherit] extends [false] ? unknown : State) & AddedBy<Use>
  >
  group(prefix: string, options: GroupOptions<C> = {}): unknown {
    refuseExtra(
      'group()',
      arguments,
      2,
      `${USE_OPTION}, and add routes to the group that it returns`,
    )
    assertOptions(`the group ${prefix || '/'}`, options, GROUP_OPTIONS)
    const group = new Group<C, never>({
      wordSeparator: this.#wordSeparator,
      ...pickOptions(options, GROUP_OPTIONS),
    })
    this.mount(prefix, group)
    return group
  }

  /** Serves a group or an app under a prefix, also what is added to it later. */
  mount(prefix: string, child: Mountable): this {
    if (!(child instanceof Group)) {
      throw new TypeError('mount() takes a Group or an App; for a Node handler, see fromNode()')
    }
    if (arguments.length > 2) throw new TypeError('mount() takes no options; give them to a group')
    this.declarations.addChild(checkPrefix(prefix), child.declarations)
    return this
  }

  /** Adds a module as a subgroup. */
  module(module: Module<C> | ResourceModule<C>): this {
    refuseExtra('module()', arguments, 1, 'it takes one module, with its middleware in `use`')
    if (
      typeof module !== 'object' ||
      module === null ||
      module instanceof Group ||
      Array.isArray(module)
    ) {
      throw new TypeError(
        'module() takes one object, as in { base, routes(group) {} }; for a group, see mount()',
      )
    }
    this.mount(module.base ?? '', this.#build(module))
    return this
  }

  /** Adds a route for each of an object's methods `get`, `post`, … or `index`, `show`, …. */
  resource<Path extends string, R extends object>(
    path: Path,
    resource: R &
      Resource<
        RouteContext<C, Params & PathParams<Path>>,
        RouteContext<C, Params & PathParams<Path> & PathParams<string> & { id: string }>
      >,
  ): Route[] {
    if (arguments.length > 2) throw new TypeError('A resource keeps its options in routeOptions')
    return declareRoutes(this.declarations, resourceRoutes(path, resource as Resource))
  }

  /** Adds routes from names: in `class Users`, `postPhoto` is `POST /users/photo`. */
  conventions(...instances: (object & Conventional<C>)[]): Route[] {
    const routes = instances.flatMap((instance) =>
      conventionalRoutes(instance as Conventional, this.#wordSeparator),
    )
    return declareRoutes(this.declarations, routes)
  }

  /** Provides a service to this group's routes. It is destroyed when the app closes. */
  provide<Service>(token: Token<Service>, provider: Provider<NoInfer<Service>>): this {
    refuseExtra('provide()', arguments, 2, 'write { create, destroy }')
    this.declarations.addService({ token, provider } as ServiceDefinition)
    return this
  }

  /** Adds a task for `startTask`. Task paths belong to the whole app, and take no prefix. */
  task<Path extends string>(path: Path, handler: TaskHandler<PathParams<Path>>): this {
    refuseExtra('task()', arguments, 2, 'a task has one handler, and no middleware')
    parsePattern(path)
    assertFunction(handler, `The task ${path}`)
    this.declarations.addTask({ path, handler: handler as TaskHandler })
    return this
  }

  #build(module: Module<C>): Group<C> {
    const isResource = (module as Partial<ResourceModule<C>>).asResource === true
    const options = moduleOptions(module as ModuleOptions, isResource) as GroupOptions<C>
    const { wordSeparator = this.#wordSeparator } = options
    const group = new Group<C>({ ...options, wordSeparator })
    if (isResource)
      declareRoutes(group.declarations, resourceRoutes('', module as Resource, MODULE_MEMBERS))
    module.routes?.(group)
    for (const submodule of module.modules ?? []) group.module(submodule)
    return group
  }

  #adder(methods: string | readonly string[]): (path: string, ...rest: unknown[]) => Route {
    return (path, ...rest) => {
      const { options, handler } = splitArguments(path, rest)
      return declareRoute(this.declarations, { methods, path, options, handler })
    }
  }

  #addHook(name: HookName, hook: unknown, all: IArguments): this {
    refuseExtra(`${name}()`, all, 1, 'call it once for each hook')
    assertFunction(hook, 'A hook')
    this.declarations.addHook(name, hook as Handler)
    return this
  }

  #setRefusal(status: RefusalStatus, handler: Handler<C>, all: IArguments): this {
    refuseExtra(
      `The setter of the reply for ${status}`,
      all,
      1,
      'it takes one handler; pass middleware to use()',
    )
    assertFunction(handler, `The handler for ${status}`)
    this.declarations.setRefusal(status, handler as Handler)
    return this
  }
}

function splitArguments(
  path: string,
  rest: readonly unknown[],
): { options: RouteOptions; handler: Handler } {
  if (
    rest.length > 2 ||
    (rest.length === 2 && (typeof rest[0] !== 'object' || Array.isArray(rest[0])))
  ) {
    throw new TypeError(`${path} takes options and one handler; pass middleware as { use: [...] }`)
  }
  return {
    options: (rest.length === 2 ? rest[0] : {}) as RouteOptions,
    handler: rest.at(-1) as Handler,
  }
}
