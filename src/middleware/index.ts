export { accessLog, type AccessLogOptions } from './access-log.js'
export { basicAuth, type BasicAuthOptions } from './basic-auth.js'
export { bearerAuth, type BearerAuthOptions } from './bearer-auth.js'
export { compress, type CompressOptions } from './compress.js'
export { cors, type CorsOptions } from './cors.js'
export { csrf, type CsrfOptions } from './csrf.js'
export { etag } from './etag.js'
export { fromExpress } from './from-express.js'
export {
  fromNode,
  type FromNodeOptions,
  type NodeHandler,
  type NodeMiddleware,
} from './from-node.js'
export { health, type HealthOptions } from './health.js'
export { identify, requireUser } from './identify.js'
export { jwtAuth, type JwtAuthOptions } from './jwt-auth.js'
export { methodOverride, type MethodOverrideOptions } from './method-override.js'
export { preset, type Preset } from './preset.js'
export { queryTokenAuth, type QueryTokenAuthOptions } from './query-token-auth.js'
export { rateLimit, type RateLimitOptions } from './rate-limit/rate-limit.js'
export type { RateLimitStore } from './rate-limit/store.js'
export { requestId, type RequestIdOptions } from './request-id.js'
export { securityHeaders } from './security-headers.js'
export { serveStatic, type ServeStaticOptions } from './serve-static.js'
export { timeout } from './timeout.js'
