import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { JsonSchema } from '../context/envelope.js'
import type { RouteInfo } from '../context/callbacks.js'
import { statusTitle } from '../http/http-error.js'
import { isJsonType, isXmlType, PROBLEM_TYPE } from '../http/media-type.js'
import { isThenable, noop } from '../http/promises.js'
import { validatorOf } from '../http/schema/run-once.js'
import type { Components } from './components.js'
import { mergeContent } from './merge.js'
import { fieldsOf, otherParameters, styleOf } from './parameters.js'
import type { Content, Operation, Parameter, Server } from './types.js'

const TEXT = { type: 'string' }
const WITHOUT_BODY = [204, 205, 304]

const CALLBACK: Parameter = {
  name: 'callback',
  in: 'query',
  required: false,
  description: 'The function that a JSONP reply calls.',
  schema: TEXT,
}

const PROBLEM: JsonSchema = {
  type: 'object',
  description: 'An error, in the form of RFC 9457.',
  properties: {
    type: TEXT,
    title: TEXT,
    status: { type: 'integer' },
    detail: TEXT,
    code: TEXT,
    details: {},
    errors: {
      type: 'array',
      items: {
        type: 'object',
        properties: {
          in: { enum: ['params', 'query', 'headers', 'body'] },
          path: { type: 'array', items: { type: ['string', 'integer'] } },
          code: TEXT,
          message: TEXT,
        },
        required: ['in', 'path', 'code', 'message'],
      },
    },
  },
  required: ['type', 'title', 'status'],
}

export function describeOperation(
  route: RouteInfo,
  pathParameters: readonly Parameter[],
  components: Components,
): Operation {
  const hint = hintOf(route)
  const parameters = [...pathParameters, ...otherParameters(route, components)]
  const namesCallback = parameters.some(
    ({ name, in: place }) => name === 'callback' && place === 'query',
  )
  if (route.produces.some(isJsonp) && !namesCallback) parameters.push(CALLBACK)
  return {
    summary: route.summary,
    description: route.description,
    tags: route.tags.length > 0 ? [...route.tags] : undefined,
    deprecated: route.deprecated,
    security: route.security && [...route.security],
    servers: route.host === undefined ? undefined : [serverOf(route.host)],
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: requestBodyOf(route, components, hint),
    responses: responsesOf(route, components, hint),
  }
}

/** Call it for all routes first: where the two differ, a reply is `User` and a body `UserInput`. */
export function nameReplies(route: RouteInfo, components: Components): void {
  for (const schema of Object.values(route.responses ?? {}))
    if (schema) components.use(schema, 'output', `${hintOf(route)}Reply`)
}

/** The front of the name of a route's schema that has none of its own. */
function hintOf({ name, method, path }: RouteInfo): string {
  const words = name ?? `${method.toLowerCase()} ${path.replace(/\(.*?\)/g, '')}`
  return words.replace(/(?:^|[^A-Za-z\d]+)([A-Za-z\d]?)/g, (_, letter: string) =>
    letter.toUpperCase(),
  )
}

function serverOf(host: string): Server {
  const variables: NonNullable<Server['variables']> = {}
  const name = host
    .replace(/\(.*?\)/g, '')
    .replace(/:([A-Za-z_]\w*)|\*/g, (_, param: string = 'subdomain') => {
      variables[param] = { default: param }
      return `{${param}}`
    })
  return { url: `//${name}`, variables: Object.keys(variables).length > 0 ? variables : undefined }
}

function isJsonp(type: string): boolean {
  return type === 'text/javascript' || type === 'application/javascript'
}

function contentOf(types: readonly string[], schemaFor: (type: string) => JsonSchema): Content {
  return Object.fromEntries(
    (types.length > 0 ? types : ['application/json']).map((type) => [
      type,
      { schema: schemaFor(type) },
    ]),
  )
}

function requestBodyOf(
  { body, consumes }: RouteInfo,
  components: Components,
  hint: string,
): Operation['requestBody'] {
  if (body === undefined && consumes.length === 0) return undefined
  const schema = body ? components.use(body, 'input', `${hint}Body`) : {}
  const types =
    consumes.length === 0 && hasUpload(schema, components) ? ['multipart/form-data'] : consumes
  const content = contentOf(types, () => schema)
  const form = content['application/x-www-form-urlencoded']
  if (form) form.encoding = encodingOf(schema, components)
  return { required: body !== undefined && !takesNothing(body), content }
}

/** In a multipart form an object is a JSON part, which is OpenAPI's default and is read. */
function encodingOf(body: JsonSchema, components: Components): Record<string, object> | undefined {
  const styles = [...fieldsOf(body, components)].flatMap(([name, { schema }]) => {
    const style = styleOf(schema, components)
    return style ? [[name, style] as const] : []
  })
  return styles.length > 0 ? Object.fromEntries(styles) : undefined
}

function hasUpload(body: JsonSchema, components: Components): boolean {
  const isFile = (schema: JsonSchema): boolean =>
    components.branches(schema).some(({ format }) => format === 'binary')
  return [...fieldsOf(body, components).values()]
    .flatMap(({ schema }) => components.branches(schema))
    .some((branch) => isFile((branch.items || branch) as JsonSchema))
}

/** JSON Schema cannot say that a whole value may be missing, so the schema itself is asked. */
function takesNothing(schema: StandardSchemaV1): boolean {
  try {
    const outcome = validatorOf(schema)(undefined)
    if (!isThenable(outcome)) return outcome.issues === undefined
    outcome.then(noop, noop)
  } catch {
    // A transform that throws at a missing body needs one.
  }
  return false
}

function responsesOf(
  route: RouteInfo,
  components: Components,
  hint: string,
): Operation['responses'] {
  const { produces, consumes, envelope } = route
  const errorContent = (): Content => {
    const schema = envelope
      ? components.define('Error', envelope.errorSchema ?? {})
      : components.define('Problem', PROBLEM)
    // An error follows the chosen type where that is XML, and is JSON everywhere else.
    const xmlTypes = produces.filter(
      (type) => isXmlType(type) && /^(application|text)\//.test(type),
    )
    const types = envelope
      ? ['application/json', ...xmlTypes]
      : [PROBLEM_TYPE, ...xmlTypes.map(() => 'application/problem+xml')]
    return contentOf(types, () => schema)
  }
  const dataContent = (schema: JsonSchema): Content => {
    const content = contentOf(produces, (type) => {
      if (isJsonp(type)) return TEXT
      const isWrapped = envelope !== undefined && (isJsonType(type) || isXmlType(type))
      return isWrapped ? (envelope.dataSchema?.(schema) ?? {}) : schema
    })
    // A string that a handler returns is sent as text, and one passed to ctx.json() as JSON.
    const isText = produces.length === 0 && components.resolve(schema).type === 'string'
    return isText ? { 'text/plain': { schema }, ...content } : content
  }

  const responses: Operation['responses'] = {}
  const hasSchemas = Boolean(route.params ?? route.query ?? route.headers ?? route.body)
  const errors = [
    hasSchemas && 400,
    route.security?.some((requirement) => Object.keys(requirement).length > 0) && 401,
    produces.length > 0 && 406,
    (route.body !== undefined || consumes.length > 0) && 415,
  ]
  for (const status of errors)
    if (status) responses[status] = { description: statusTitle(status), content: errorContent() }

  for (const [key, schema] of Object.entries(route.responses ?? {})) {
    const status = Number(key)
    const json =
      schema && !WITHOUT_BODY.includes(status) && components.use(schema, 'output', `${hint}Reply`)
    // An error status without a schema is one that the handler throws.
    const content = json
      ? mergeContent(responses[key]?.content, dataContent(json))
      : status >= 400
        ? errorContent()
        : undefined
    responses[key] = { description: statusTitle(status), content }
  }
  if (!Object.keys(responses).some((status) => Number(status) < 400)) {
    responses[200] = { description: statusTitle(200), content: dataContent({}) }
  }
  responses.default = { description: 'An error', content: errorContent() }
  return responses
}
