import type { JsonSchema } from '../context/reply/envelope.js'
import type { RouteInfo } from '../context/route-info.js'
import { statusTitle } from '../http/http-error.js'
import { isJsonType, isXmlType, PROBLEM_TYPE } from '../http/media-type.js'
import type { Components } from './components.js'
import { otherParameters } from './parameters.js'
import type { Content, Operation, Parameter, Server } from './types.js'

const TEXT = { type: 'string' }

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
  const hint = (
    route.name ?? `${route.method.toLowerCase()} ${route.path.replace(/\(.*?\)/g, '')}`
  ).replace(/(?:^|[^A-Za-z\d]+)([A-Za-z\d]?)/g, (_, letter: string) => letter.toUpperCase())
  const parameters = [...pathParameters, ...otherParameters(route, components)]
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

/** Handlers that share a method and a path are one operation, with the media types of all. */
export function mergeOperations(first: Operation, second: Operation): Operation {
  const responses = { ...first.responses }
  for (const [status, response] of Object.entries(second.responses)) {
    responses[status] = {
      ...response,
      content: mergeContent(first.responses[status]?.content, response.content),
    }
  }
  const keyOf = (parameter: Parameter): string => `${parameter.in} ${parameter.name}`
  const all = [...(first.parameters ?? []), ...(second.parameters ?? [])]
  const parameters = [...new Set(all.map(keyOf))].map((key) => {
    const [one, other] = all.filter((parameter) => keyOf(parameter) === key)
    return {
      ...one!,
      required: one!.required && other?.required === true,
      schema: either(one!.schema, other?.schema),
    }
  })
  const content = mergeContent(first.requestBody?.content, second.requestBody?.content)
  const required = Boolean(first.requestBody?.required && second.requestBody?.required)
  return {
    ...first,
    deprecated: first.deprecated && second.deprecated,
    servers: first.servers &&
      second.servers && [
        ...new Map(
          [...first.servers, ...second.servers].map((server) => [server.url, server]),
        ).values(),
      ],
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: content && { required, content },
    responses,
  }
}

function mergeContent(
  first: Content | undefined,
  second: Content | undefined,
): Content | undefined {
  if (first === undefined || second === undefined) return first ?? second
  const merged = { ...first }
  for (const [type, { schema }] of Object.entries(second))
    merged[type] = { schema: either(first[type]?.schema ?? schema, schema) }
  return merged
}

function either(first: JsonSchema, second: JsonSchema = first): JsonSchema {
  return JSON.stringify(first) === JSON.stringify(second) ? first : { anyOf: [first, second] }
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
  return { required: body !== undefined, content: contentOf(consumes, () => schema) }
}

function responsesOf(
  route: RouteInfo,
  components: Components,
  hint: string,
): Operation['responses'] {
  const { produces, consumes, envelope } = route
  const errorContent = (): Content =>
    envelope
      ? { 'application/json': { schema: components.define('Error', envelope.errorSchema ?? {}) } }
      : { [PROBLEM_TYPE]: { schema: components.define('Problem', PROBLEM) } }
  const dataContent = (schema: JsonSchema): Content =>
    contentOf(produces, (type) => {
      const isWrapped = envelope !== undefined && (isJsonType(type) || isXmlType(type))
      return isWrapped ? (envelope.dataSchema?.(schema) ?? {}) : schema
    })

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
    const json = schema && components.use(schema, 'output', `${hint}Reply`)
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
