import type { RouteInfo } from '../context/callbacks.js'
import type { RouteSource } from './openapi.js'

/** Builds a document on first use, and again only after the routes have changed. */
export function perRouteTable<Document>(app: RouteSource, build: () => Document): () => Document {
  let built: { routes: readonly RouteInfo[]; document: Document } | undefined
  return () => {
    const routes = app.routes()
    if (
      built?.routes.length !== routes.length ||
      built.routes.some((route, index) => route !== routes[index])
    ) {
      built = { routes, document: build() }
    }
    return built.document
  }
}
