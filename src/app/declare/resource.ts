import type { Context } from '../../context/context.js'
import { nearestName } from '../../options/spelling.js'
import { warnOnce } from '../../options/warn.js'
import { createRecord } from '../../router/params.js'
import { RouteError } from '../../router/route-error.js'
import { assertOptions, checkMiddleware } from './assertions.js'
import type { Handler } from './handler-types.js'
import { holdsFunction, isGuard, isPlainObject, methodNames, strayMembers } from './members.js'
import { pickOptions, ROUTE_OPTIONS } from './option-names.js'
import type { RouteOptions } from './option-types.js'
import type { RouteDeclaration } from './add-route.js'

/** Route options by method name. Those under `'*'` hold for every method, and `use` adds up. */
export type MethodOptions<C extends Context = Context> = Readonly<
  Record<string, RouteOptions<C> | undefined>
>

type Verb = 'get' | 'post' | 'put' | 'patch' | 'delete' | 'head' | 'options'

/**
 * An object whose methods serve one path, or a collection. `trace` and `connect` are routed only
 * if `routeOptions` has an entry for them.
 */
export type Resource<C extends Context = Context, Item extends Context = C> = {
  readonly [Name in Verb | 'index' | 'create']?: Handler<C>
} & { readonly [Name in 'show' | 'update' | 'destroy']?: Handler<Item> } & {
  readonly routeOptions?: MethodOptions<C>
  /** The name of an item's param. Default `id`. */
  readonly idParam?: string
}

export const VERBS: readonly string[] = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options']

/** Helpers have these names too, so they are routes only where `routeOptions` names them. */
const OPT_IN_VERBS = ['trace', 'connect']

const ACTIONS: readonly (readonly [name: string, methods: string[], isItem: boolean])[] = [
  ...[...VERBS, ...OPT_IN_VERBS].map(
    (verb) => [verb, [verb], false] as [string, string[], boolean],
  ),
  ['index', ['GET'], false],
  ['create', ['POST'], false],
  ['show', ['GET'], true],
  ['update', ['PUT', 'PATCH'], true],
  ['destroy', ['DELETE'], true],
]

export const RESOURCE_MEMBERS = [...ACTIONS.map(([name]) => name), 'routeOptions', 'idParam']

/** `alsoKnown` are the members that are read elsewhere, as a module's are. */
export function resourceRoutes(
  path: string,
  resource: Resource,
  alsoKnown: readonly string[] = [],
): RouteDeclaration[] {
  const itemPath = `${path.replace(/\/$/, '')}/:${resource.idParam ?? 'id'}`
  const named = routeOptionsOf(resource)
  const names = methodNames(resource).filter(
    (name) => !OPT_IN_VERBS.includes(name) || name in named,
  )
  const actions = ACTIONS.filter(([name]) => names.includes(name))
  if (actions.length === 0) {
    throw new RouteError(`The resource at ${path} has no method such as get, post, index or show`)
  }
  checkMembers(
    resource,
    actions.map(([name]) => name),
    ['idParam', ...alsoKnown],
  )
  return actions.map(([name, methods, isItem]) => ({
    methods,
    path: isItem ? itemPath : path,
    ...bindMethod(resource, name),
  }))
}

/** A misspelt or misplaced key would silently leave a route without its middleware. */
export function checkMembers(
  object: Resource,
  names: readonly string[],
  alsoKnown: readonly string[],
): void {
  const known = [...names, ...alsoKnown, 'routeOptions']
  const strays = strayMembers(object, known)
  const { use } = object as { use?: unknown }
  if (Array.isArray(use) && !known.includes('use')) throw misplaced('use')
  for (const [name, value] of strays) {
    const isObject = typeof value === 'object' && value !== null
    const isSchema = name in ROUTE_OPTIONS && '~standard' in Object(value)
    if (isGuard(name, value) || isSchema) throw misplaced(name)
    if (!isObject || !(Array.isArray(value) || isPlainObject(value))) continue
    const isOptions =
      name === 'options'
        ? Object.hasOwn(value, 'use') || Object.hasOwn(value, '*')
        : nearestName(name, ['routeOptions']) !== undefined
    if (isOptions)
      throw new RouteError(`"${name}" is not read from a resource; write "routeOptions"`)
    if (RESOURCE_MEMBERS.includes(name) && holdsFunction(value)) {
      warnOnce(
        `A resource's "${name}" is no function, and is not routed; put its middleware in routeOptions`,
      )
    }
  }
  const unused = Object.keys(routeOptionsOf(object)).find(
    (key) => key !== '*' && !names.includes(key),
  )
  if (unused !== undefined) {
    throw new RouteError(`routeOptions has "${unused}", which is none of ${names.join(', ')}`)
  }
}

function misplaced(name: string): RouteError {
  const option = name in ROUTE_OPTIONS && name !== 'use' ? `${name}: ...` : 'use: [...]'
  return new RouteError(
    `"${name}" is not read from a resource; for all its methods, write routeOptions: { '*': { ${option} } }`,
  )
}

/** They may be static. */
function routeOptionsOf(object: Resource): MethodOptions {
  const options =
    object.routeOptions ?? (object.constructor as Resource | undefined)?.routeOptions ?? {}
  if (typeof options === 'object') return options
  throw new TypeError("routeOptions must be an object, as in { '*': { use: [...] } }")
}

function checkedOptions(key: string, options: RouteOptions | undefined): RouteOptions {
  if (options === undefined) return {}
  assertOptions(`routeOptions.${key}`, options, ROUTE_OPTIONS)
  return { ...pickOptions(options, ROUTE_OPTIONS), use: checkMiddleware(options.use ?? []) }
}

export function bindMethod(
  object: Resource,
  name: string,
): Pick<RouteDeclaration, 'options' | 'handler' | 'handlerName'> {
  const byName = Object.assign(createRecord<RouteOptions>(), routeOptionsOf(object))
  const shared = checkedOptions('*', byName['*'])
  const own = checkedOptions(name, byName[name])
  const owner = object.constructor === Object ? undefined : object.constructor?.name
  return {
    options: {
      ...shared,
      name: shared.name === undefined ? undefined : `${shared.name}.${name}`,
      ...own,
      use: [...(shared.use ?? []), ...(own.use ?? [])],
      meta: { ...shared.meta, ...own.meta },
      tags: [...(shared.tags ?? []), ...(own.tags ?? [])],
      limits: { ...shared.limits, ...own.limits },
    },
    handler: (object as Record<string, Handler>)[name]!.bind(object),
    handlerName: owner ? `${owner}.${name}` : name,
  }
}
