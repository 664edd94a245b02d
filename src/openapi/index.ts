export { openapi, type OpenApiOptions } from './openapi.js'
export { serveDiscovery, type ServeDiscoveryOptions } from './serve-discovery.js'
export { serveDocs, type ServeDocsOptions } from './serve-docs.js'
export type { OpenApiDocument, Operation } from './types.js'
