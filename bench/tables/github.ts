import { restEndpointMethods } from '@octokit/plugin-rest-endpoint-methods'
import { PARAM, type TableRoute } from './route.js'

interface Endpoint {
  readonly method: string
  readonly url: string
}

/** GitHub's REST API. Of routes that differ only in the names of their params, the first stays. */
export function githubRoutes(): TableRoute[] {
  const byShape = new Map<string, TableRoute>()
  for (const { method, url } of octokitEndpoints()) {
    const pattern = url
      .replace(/\{\?.*\}$/, '')
      .replace(/\{([^}]+)\}/g, (_, name: string) => `:${name.replaceAll('-', '_')}`)
    const shape = `${method} ${pattern.replace(PARAM, ':')}`
    if (!byShape.has(shape)) byShape.set(shape, { method, pattern })
  }
  return [...byShape.values()]
}

/** The package does not export its table, but shows each endpoint to the client it extends. */
function octokitEndpoints(): Endpoint[] {
  const endpoints: Endpoint[] = []
  const defaults = (endpoint: Endpoint): object => {
    endpoints.push(endpoint)
    return {}
  }
  const { rest } = restEndpointMethods({ request: { defaults } } as never)
  // Methods are made when they are first read.
  for (const scope of Object.values(rest)) Object.values(scope)
  return endpoints
}
