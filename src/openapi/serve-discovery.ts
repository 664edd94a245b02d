import type { App } from '../app/app.js'
import type { MiddlewareRef } from '../app/declare/handler-types.js'
import type { Context } from '../context/context.js'
import type { RouteInfo } from '../context/callbacks.js'
import { HttpError } from '../http/http-error.js'
import { type Aliases, checkExtraArguments, checkOptions, type Names } from '../options/check.js'
import { Components } from './components.js'
import { otherParameters, pathTemplates, propertiesOf } from './parameters.js'
import { perRouteTable } from './per-route-table.js'
import { GUARD_REMEDY, ROUTE_ALIASES } from './route-aliases.js'

/** Options of `serveDiscovery`. */
export interface ServeDiscoveryOptions<C extends Context = Context> {
  /** The API's name. */
  readonly name: string
  readonly description?: string
  /** Default `/`. */
  readonly path?: string
  /** Middleware for the route, such as auth. */
  readonly use?: readonly MiddlewareRef<C>[]
}

const OPTIONS: Names<ServeDiscoveryOptions> = {
  name: true,
  description: true,
  path: true,
  use: true,
}
const ALIASES: Aliases = { ...ROUTE_ALIASES, title: 'name' }

/** Serves a list of the app's endpoints with their methods, media types and params, as JSON or XML. */
export function serveDiscovery<C extends Context>(
  app: App<C>,
  options: ServeDiscoveryOptions<C>,
): void
export function serveDiscovery<C extends Context>(
  app: App<C>,
  options: ServeDiscoveryOptions<C>,
  ...extra: unknown[]
): void {
  checkExtraArguments('serveDiscovery()', extra, GUARD_REMEDY)
  checkOptions('serveDiscovery()', options, OPTIONS, ALIASES)
  const { name, description, path = '/', use } = options
  const document = perRouteTable(app, () => ({
    name,
    description,
    endpoints: endpointsOf(app.routes()),
  }))

  app.get(path, { use, hidden: true, envelope: false, produces: [] }, function discovery(ctx) {
    const type = ctx
      .setHeader('vary', 'Accept')
      .accepts('application/json', 'application/xml', 'text/xml')
    if (type === undefined) throw new HttpError(406, 'Accept application/json or application/xml')
    if (type === 'application/json') return document()
    ctx.setHeader('content-type', `${type}; charset=utf-8`)
    return ctx.xml(document(), 200, { root: 'api' })
  })
}

function endpointsOf(routes: readonly RouteInfo[]): object[] {
  const components = new Components({})
  const endpoints = new Map<string, { path: string; host: string | undefined; methods: object[] }>()
  for (const route of routes.filter(({ hidden }) => !hidden)) {
    for (const { template: path, parameters } of pathTemplates(route, components)) {
      const { host, method, name, summary, description, produces, consumes } = route
      const params = [
        ...parameters,
        ...otherParameters(route, components),
        ...propertiesOf(route, 'body', components),
      ].map(({ schema, name, in: place, required, description }) => ({
        name,
        in: place,
        required,
        description,
        type: components.resolve(schema).type,
      }))
      const key = (host ?? '') + path
      const endpoint = endpoints.get(key) ?? { path, host, methods: [] }
      endpoint.methods.push({
        method,
        name,
        summary,
        description,
        websocket: route.websocket || undefined,
        produces,
        consumes,
        params,
      })
      endpoints.set(key, endpoint)
    }
  }
  return [...endpoints].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, endpoint]) => endpoint)
}
