import type { JsonSchema } from '../context/envelope.js'
import type { SecurityRequirement } from '../context/route-info.js'

/** The `x-` fields that any object of a document may have. */
export type Extensions = Record<`x-${string}`, unknown>

/** What a document says of the API itself. */
export interface Info extends Extensions {
  title: string
  version: string
  summary?: string
  description?: string
  termsOfService?: string
  contact?: { name?: string; url?: string; email?: string }
  license?: { name: string; identifier?: string; url?: string }
}

/** Where the API is served. */
export interface Server extends Extensions {
  url: string
  description?: string
  variables?: Record<string, { default: string; enum?: string[]; description?: string }>
}

/** A way to authenticate, as in `{ type: 'http', scheme: 'bearer' }`. */
export interface SecurityScheme extends Extensions {
  type: 'apiKey' | 'http' | 'mutualTLS' | 'oauth2' | 'openIdConnect'
  description?: string
  name?: string
  in?: 'query' | 'header' | 'cookie'
  scheme?: string
  bearerFormat?: string
  flows?: Record<string, unknown>
  openIdConnectUrl?: string
}

/** One param of an operation. */
export interface Parameter extends Extensions {
  name: string
  in: 'path' | 'query' | 'header' | 'cookie'
  required: boolean
  description?: string
  /** `deepObject` for an object in the query, which is read from `name[key]=value`. */
  style?: string
  explode?: boolean
  schema: JsonSchema
}

/** Schemas by media type. */
export type Content = Record<
  string,
  { schema: JsonSchema; example?: unknown; encoding?: Record<string, object> }
>

/** One method of one path. */
export interface Operation extends Extensions {
  operationId?: string
  summary?: string
  description?: string
  tags?: string[]
  deprecated?: boolean
  security?: SecurityRequirement[]
  servers?: Server[]
  parameters?: Parameter[]
  requestBody?: { description?: string; required: boolean; content: Content }
  responses: Record<string, { description: string; content?: Content }>
}

/** The methods that OpenAPI 3.1 can describe. */
export type OperationMethod =
  'get' | 'put' | 'post' | 'delete' | 'options' | 'head' | 'patch' | 'trace'

/** An OpenAPI 3.1 document, as a plain object that is the caller's to change. */
export interface OpenApiDocument extends Extensions {
  openapi: string
  info: Info
  servers?: Server[]
  security?: SecurityRequirement[]
  tags?: { name: string; description?: string }[]
  paths: Record<string, Partial<Record<OperationMethod, Operation>>>
  components: {
    schemas: Record<string, JsonSchema>
    securitySchemes?: Record<string, SecurityScheme>
  }
}
