import type { Context } from '../../context/context.js'
import { createRecord } from '../../router/params.js'
import { RouteError } from '../../router/route-error.js'
import type { Handler } from './handler-types.js'
import type { RouteOptions } from './option-types.js'
import type { RouteDeclaration } from './add-route.js'

/** Route options by method name. Those under `'*'` hold for every method, and `use` adds up. */
export type MethodOptions<C extends Context = Context> = Readonly<
  Record<string, RouteOptions<C> | undefined>
>

type Verb = 'get' | 'post' | 'put' | 'patch' | 'delete' | 'head' | 'options'

/** An object whose methods serve one path, or a collection. */
export type Resource<C extends Context = Context, Item extends Context = C> = {
  readonly [Name in Verb | 'index' | 'create']?: Handler<C>
} & { readonly [Name in 'show' | 'update' | 'destroy']?: Handler<Item> } & {
  readonly routeOptions?: MethodOptions<C>
  /** The name of an item's param. Default `id`. */
  readonly idParam?: string
}

export const VERBS: readonly string[] = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options']

const ACTIONS: readonly (readonly [name: string, methods: string[], isItem: boolean])[] = [
  ...VERBS.map((verb) => [verb, [verb], false] as [string, string[], boolean]),
  ['index', ['GET'], false],
  ['create', ['POST'], false],
  ['show', ['GET'], true],
  ['update', ['PUT', 'PATCH'], true],
  ['destroy', ['DELETE'], true],
]

export function resourceRoutes(path: string, resource: Resource): RouteDeclaration[] {
  const itemPath = `${path.replace(/\/$/, '')}/:${resource.idParam ?? 'id'}`
  const names = methodNames(resource)
  const actions = ACTIONS.filter(([name]) => names.includes(name))
  if (actions.length === 0) {
    throw new RouteError(`The resource at ${path} has no method such as get, post, index or show`)
  }
  assertOptionsAreUsed(
    resource,
    actions.map(([name]) => name),
  )
  return actions.map(([name, methods, isItem]) => ({
    methods,
    path: isItem ? itemPath : path,
    ...bindMethod(resource, name),
  }))
}

/** The names of an object's methods, inherited ones too. Getters are not run. */
export function methodNames(object: object): string[] {
  const isMethod = new Map<string, boolean>()
  let holder = object as object | null
  for (
    ;
    holder !== null && holder !== Object.prototype;
    holder = Object.getPrototypeOf(holder) as object | null
  ) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      if (!isMethod.has(name))
        isMethod.set(name, typeof value === 'function' && name !== 'constructor')
    }
  }
  return [...isMethod.keys()].filter((name) => isMethod.get(name))
}

/** A misspelt key would silently leave a route without its middleware. */
export function assertOptionsAreUsed(object: Resource, names: readonly string[]): void {
  if (Array.isArray((object as { use?: unknown }).use)) {
    throw new RouteError("Middleware for all methods goes in routeOptions: { '*': { use: [...] } }")
  }
  const unused = Object.keys(routeOptionsOf(object)).find(
    (key) => key !== '*' && !names.includes(key),
  )
  if (unused !== undefined) {
    throw new RouteError(`routeOptions has "${unused}", which is none of ${names.join(', ')}`)
  }
}

/** They may be static. */
function routeOptionsOf(object: Resource): MethodOptions {
  return object.routeOptions ?? (object.constructor as Resource | undefined)?.routeOptions ?? {}
}

export function bindMethod(
  object: Resource,
  name: string,
): Pick<RouteDeclaration, 'options' | 'handler' | 'handlerName'> {
  const { '*': shared = {}, [name]: own = {} } = Object.assign(
    createRecord<RouteOptions>(),
    routeOptionsOf(object),
  )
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
