import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { RouteInfo } from '../context/callbacks.js'
import { type Aliases, checkExtraArguments, checkOptions, type Names } from '../options/check.js'
import { Components } from './components.js'
import { checkDocumentParts } from './document-parts.js'
import { mergeOperations } from './merge.js'
import { describeOperation, nameReplies } from './operation.js'
import { pathTemplates } from './parameters.js'
import type { OpenApiDocument, Operation, OperationMethod, SecurityScheme } from './types.js'

/** An app, or anything else that lists routes. */
export interface RouteSource {
  routes(): readonly RouteInfo[]
}

/** Options of `openapi`. */
export interface OpenApiOptions extends Pick<
  OpenApiDocument,
  'info' | 'servers' | 'security' | 'tags'
> {
  /** The schemes that the `security` of routes and groups names. */
  readonly securitySchemes?: Readonly<Record<string, SecurityScheme>>
  /** Names for schemas, which then stand under `components`. */
  readonly schemas?: Readonly<Record<string, StandardSchemaV1>>
}

export const DOCUMENT_OPTIONS: Names<OpenApiOptions> = {
  info: true,
  servers: true,
  security: true,
  tags: true,
  securitySchemes: true,
  schemas: true,
}

export const PAGE_OPTIONS = { path: true, use: true, page: true, edit: true } as const

export const DOCUMENT_ALIASES: Aliases = {
  securityDefinitions: 'securitySchemes',
  definitions: 'schemas',
  components: 'write securitySchemes and schemas at the top',
  documentation: 'write info, servers and the like at the top',
}

const FOR_ANY_METHOD: readonly OperationMethod[] = ['get', 'post', 'put', 'patch', 'delete']
const METHODS: readonly OperationMethod[] = [...FOR_ANY_METHOD, 'head', 'options', 'trace']

/** Describes an app's routes as OpenAPI 3.1, but for hidden ones, WebSockets and other methods. */
export function openapi(app: RouteSource, options: OpenApiOptions): OpenApiDocument
export function openapi(
  app: RouteSource,
  options: OpenApiOptions,
  ...extra: unknown[]
): OpenApiDocument {
  checkExtraArguments('openapi()', extra, 'change the document that it gives')
  // One object of options often serves `serveDocs` too.
  const known = { ...DOCUMENT_OPTIONS, ...PAGE_OPTIONS }
  checkOptions('openapi()', options, known, DOCUMENT_ALIASES)
  assertOptions(options)
  return describeApp(app, options)
}

export function describeApp(app: RouteSource, options: OpenApiOptions): OpenApiDocument {
  const { info, servers, security, tags, securitySchemes, schemas = {} } = options
  const components = new Components(schemas)
  const routes = app.routes().filter(({ hidden, websocket }) => !hidden && !websocket)
  for (const route of routes) {
    assertKnownSchemes(`${route.method} ${route.path}`, route.security, options)
    if (methodsOf(route).length > 0) nameReplies(route, components)
  }

  const paths = describePaths(routes, components, security)
  components.share(
    Object.values(paths).flatMap((item) => Object.values(item).flatMap(schemaPlaces)),
  )
  const document = {
    openapi: '3.1.0',
    info,
    servers,
    security,
    tags,
    paths,
    components: { schemas: components.schemas, securitySchemes },
  }
  // The copy drops undefined fields, and shares nothing with the app or within itself.
  return JSON.parse(JSON.stringify(document)) as OpenApiDocument
}

export function assertOptions(options: OpenApiOptions): void {
  if (!options.info?.title || !options.info.version)
    throw new TypeError('An OpenAPI document needs info.title and info.version')
  checkDocumentParts(options)
  assertKnownSchemes('The option security', options.security, options)
}

function methodsOf({ method }: RouteInfo): readonly OperationMethod[] {
  if (method === '*') return FOR_ANY_METHOD
  return METHODS.filter((known) => known === method.toLowerCase())
}

function describePaths(
  routes: readonly RouteInfo[],
  components: Components,
  security: OpenApiOptions['security'],
): OpenApiDocument['paths'] {
  const paths: OpenApiDocument['paths'] = {}
  /** OpenAPI forbids paths that differ only in their names, so the first one's are used. */
  const firstOfShape = new Map<string, { template: string; names: string[] }>()
  const ids = new Set<string>()
  // Routes for every method come last, and fill only what is left.
  const ordered = routes.toSorted((a, b) => Number(a.method === '*') - Number(b.method === '*'))

  for (const route of ordered) {
    const methods = methodsOf(route)
    if (methods.length === 0) continue
    for (const { template, parameters } of pathTemplates(route, components)) {
      const shape = template.replace(/\{\w+\}/g, '{}')
      const first = firstOfShape.get(shape) ?? {
        template,
        names: parameters.map(({ name }) => name),
      }
      firstOfShape.set(shape, first)
      const renamed = parameters.map((parameter, index) => ({
        ...parameter,
        name: first.names[index]!,
      }))
      const item = (paths[first.template] ??= {})
      for (const method of methods) {
        const earlier = item[method]
        if (earlier && route.method === '*') continue
        const operation = describeOperation(route, renamed, components)
        item[method] = earlier
          ? mergeOperations(earlier, operation, security)
          : { operationId: claim(route.name, ids), ...operation }
      }
    }
  }
  return paths
}

/** A route with optional segments, or with several methods or places, is several operations. */
function claim(name: string | undefined, taken: Set<string>): string | undefined {
  if (name === undefined) return undefined
  let id = name
  for (let number = 2; taken.has(id); number++) id = `${name}${number}`
  taken.add(id)
  return id
}

function schemaPlaces({
  requestBody,
  responses,
}: Operation): { schema: Record<string, unknown> }[] {
  return [requestBody, ...Object.values(responses)].flatMap((holder) =>
    Object.values(holder?.content ?? {}),
  )
}

function assertKnownSchemes(
  owner: string,
  security: RouteInfo['security'] = [],
  { securitySchemes = {} }: OpenApiOptions,
): void {
  const unknown = security
    .flatMap(Object.keys)
    .find((name) => !Object.hasOwn(securitySchemes, name))
  if (unknown !== undefined)
    throw new TypeError(`${owner} names the scheme "${unknown}"; add it to securitySchemes`)
}
