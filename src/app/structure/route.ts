import { normalizeMethod } from '../../router/methods.js'
import { parsePattern } from '../../router/pattern.js'
import { RouteError } from '../../router/route-error.js'
import { assertOptions, ROUTE_OPTIONS, SOCKET_OPTIONS } from '../check-options.js'
import { assertFunction, checkMiddleware, type Handler } from '../handler.js'
import type { RouteOptions } from '../options.js'
import { assertSchemas } from '../pipeline/validation.js'
import { assertSocketOptions, type SocketRoute } from '../websocket/upgrade.js'
import type { Blueprint, RouteDefinition } from './blueprint.js'
import { joinPath } from './paths.js'

/** A route that has been added. */
export interface Route {
  readonly methods: readonly string[]
  /** With the prefixes of its groups, where it was first mounted. */
  readonly path: string
  readonly name: string | undefined
  /** Takes it out of service, wherever it is mounted. Requests in flight finish. */
  remove(): void
}

export interface RouteDeclaration {
  readonly methods: string | readonly string[]
  readonly path: string
  readonly pattern?: string
  readonly options: RouteOptions
  readonly handler: Handler
  readonly handlerName?: string
  readonly socket?: SocketRoute
}

export function declareRoute(blueprint: Blueprint, declaration: RouteDeclaration): Route {
  const { path, pattern = path, handler, socket } = declaration
  const methods = Object.freeze(methodsOf(declaration))
  if (methods.length === 0) throw new RouteError(`The route ${path} needs at least one method`)
  // A mounted route is parsed with its prefix, where a missing first slash would not show.
  if (pattern !== '' && (blueprint.scopes.size === 0 || pattern?.[0] !== '/')) parsePattern(pattern)
  assertFunction(handler, `The handler of ${path}`)
  assertOptions(path, declaration.options, socket ? SOCKET_OPTIONS : ROUTE_OPTIONS)
  if (socket) assertSocketOptions(socket.options)
  const options = { ...declaration.options, use: checkMiddleware(declaration.options.use ?? []) }
  assertSchemas(options)

  const handlerName = declaration.handlerName ?? handler.name
  const definition: RouteDefinition = {
    methods,
    path,
    pattern,
    options,
    handler,
    handlerName,
    socket,
    endpoints: new Set(),
  }
  blueprint.addRoute(definition)
  return new DeclaredRoute(blueprint, definition)
}

function methodsOf({ methods }: RouteDeclaration): string[] {
  if (!Array.isArray(methods)) return [normalizeMethod(methods as string)]
  return [...new Set(methods.map(normalizeMethod))]
}

/** Adds all of the routes or, if one is refused, none. */
export function declareRoutes(
  blueprint: Blueprint,
  declarations: readonly RouteDeclaration[],
): Route[] {
  const routes: Route[] = []
  try {
    for (const declaration of declarations) routes.push(declareRoute(blueprint, declaration))
  } catch (error) {
    for (const route of routes) route.remove()
    throw error
  }
  return routes
}

class DeclaredRoute implements Route {
  readonly methods: readonly string[]
  readonly name: string | undefined
  readonly #blueprint: Blueprint
  readonly #definition: RouteDefinition

  constructor(blueprint: Blueprint, definition: RouteDefinition) {
    this.methods = definition.methods
    this.name = definition.options.name
    this.#blueprint = blueprint
    this.#definition = definition
  }

  get path(): string {
    const [scope] = this.#blueprint.scopes
    return joinPath(scope?.prefix ?? '', this.#definition.path)
  }

  remove(): void {
    this.#blueprint.removeRoute(this.#definition)
  }
}
