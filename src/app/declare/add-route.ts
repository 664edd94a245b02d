import { normalizeMethod } from '../../router/methods.js'
import { parsePattern } from '../../router/pattern.js'
import { RouteError } from '../../router/route-error.js'
import {
  assertFunction,
  assertOptions,
  assertSchemas,
  assertSocketOptions,
  checkMiddleware,
} from './assertions.js'
import type { Declarations, RouteDefinition, SocketRoute } from './declarations.js'
import type { Handler } from './handler-types.js'
import { isPlainObject } from './members.js'
import { pickOptions, ROUTE_OPTIONS, SOCKET_OPTIONS } from './option-names.js'
import type { RouteOptions } from './option-types.js'
import { joinPath } from './prefixes.js'
import type { Route } from './route-types.js'

export interface RouteDeclaration {
  readonly methods: string | readonly string[]
  readonly path: string
  readonly pattern?: string
  readonly options: RouteOptions
  readonly handler: Handler
  readonly handlerName?: string
  readonly socket?: SocketRoute
}

export function declareRoute(group: Declarations, declaration: RouteDeclaration): Route {
  const { path, pattern = path, handler, socket } = declaration
  const methods = Object.freeze(methodsOf(declaration))
  if (methods.length === 0) throw new RouteError(`The route ${path} needs at least one method`)
  // A mounted route is parsed with its prefix, where a missing first slash would not show.
  if (pattern !== '' && (group.prefix === undefined || pattern?.[0] !== '/')) parsePattern(pattern)
  assertFunction(handler, `The handler of ${path}`)
  assertOptions(path, declaration.options, socket ? SOCKET_OPTIONS : ROUTE_OPTIONS)
  if (socket) assertSocketOptions(socket.options)
  const given = isPlainObject(declaration.options)
    ? declaration.options
    : pickOptions(declaration.options, ROUTE_OPTIONS)
  const options = { ...given, use: checkMiddleware(given.use ?? []) }
  assertSchemas(options)

  const handlerName = declaration.handlerName ?? handler.name
  const definition = { methods, path, pattern, options, handler, handlerName, socket }
  group.addRoute(definition)
  return new DeclaredRoute(group, definition)
}

function methodsOf({ methods }: RouteDeclaration): string[] {
  if (!Array.isArray(methods)) return [normalizeMethod(methods as string)]
  return [...new Set(methods.map(normalizeMethod))]
}

/** Adds all of the routes or, if one is refused, none. */
export function declareRoutes(
  group: Declarations,
  declarations: readonly RouteDeclaration[],
): Route[] {
  const routes: Route[] = []
  try {
    for (const declaration of declarations) routes.push(declareRoute(group, declaration))
  } catch (error) {
    for (const route of routes) route.remove()
    throw error
  }
  return routes
}

class DeclaredRoute implements Route {
  readonly methods: readonly string[]
  readonly name: string | undefined
  readonly #group: Declarations
  readonly #definition: RouteDefinition

  constructor(group: Declarations, definition: RouteDefinition) {
    this.methods = definition.methods
    this.name = definition.options.name
    this.#group = group
    this.#definition = definition
  }

  get path(): string {
    return joinPath(this.#group.prefix ?? '', this.#definition.path)
  }

  remove(): void {
    this.#group.removeRoute(this.#definition)
  }
}
