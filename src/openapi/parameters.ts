import type { JsonSchema } from '../context/envelope.js'
import type { RouteInfo } from '../context/callbacks.js'
import { Kind, type Param, parsePattern } from '../router/pattern.js'
import { expandOptionals } from '../router/variant.js'
import { fillSegment } from '../app/compile/url-builder.js'
import type { Components } from './components.js'
import { either } from './json-schema.js'
import type { Parameter } from './types.js'

/** One of the paths that a route takes, as in `/users/{id}`. */
export interface PathTemplate {
  readonly template: string
  readonly parameters: Parameter[]
}

/** OpenAPI has no optional segments, so each way to fill them is a path. The fullest is first. */
export function pathTemplates(route: RouteInfo, components: Components): PathTemplate[] {
  const declared = propertiesOf(route, 'params', components)
  return expandOptionals(undefined, route.pattern, parsePattern(route.pattern), false).map(
    ({ segments }) => {
      const parameters: Parameter[] = []
      const texts = segments.map((segment) =>
        fillSegment(segment, (param) => {
          const unnamed = segment.kind === Kind.Rest ? 'rest' : `segment${parameters.length + 1}`
          let name = param.name ?? '*'
          if (name === '*') {
            name = unnamed
            while (route.pattern.includes(`:${name}`)) name += '_'
          }
          const own = declared.find((property) => property.name === param.name)
          parameters.push({
            ...own,
            name,
            in: 'path',
            required: true,
            schema: schemaOf(param, own?.schema),
          })
          return `{${name}}`
        }),
      )
      return { template: `/${texts.join('/')}`, parameters }
    },
  )
}

/** The params of the query and the headers. */
export function otherParameters(route: RouteInfo, components: Components): Parameter[] {
  return [
    ...propertiesOf(route, 'query', components).map((parameter) => ({
      ...parameter,
      ...styleOf(parameter.schema, components),
    })),
    ...propertiesOf(route, 'headers', components),
  ]
}

/** OpenAPI's default would send an object's fields as keys of their own, which are not read. */
export function styleOf(
  schema: JsonSchema,
  components: Components,
): Pick<Parameter, 'style' | 'explode'> | undefined {
  const holdsObjects = components
    .branches(schema)
    .flatMap((branch) => components.branches((branch.items || branch) as JsonSchema))
    .some(
      ({ type, properties, allOf }) =>
        [type].flat().includes('object') ||
        (type === undefined && (properties ?? allOf) !== undefined),
    )
  return holdsObjects ? { style: 'deepObject', explode: true } : undefined
}

/** A param must fit its route's constraint as well as its schema. */
function schemaOf({ constraint }: Param, own: JsonSchema | undefined): JsonSchema {
  if (own === undefined && constraint === '\\d+') return { type: 'integer', minimum: 0 }
  const schema = own ?? { type: 'string' }
  if (constraint === undefined || schema.type !== 'string') return schema
  return { pattern: `^(?:${constraint})$`, ...schema }
}

const PLACES = { params: 'path', query: 'query', headers: 'header', body: 'body' } as const

/** The top-level fields of one of a route's schemas. */
export function propertiesOf<Source extends keyof typeof PLACES>(
  route: RouteInfo,
  source: Source,
  components: Components,
): (Omit<Parameter, 'in'> & { in: (typeof PLACES)[Source] })[] {
  const schema = route[source]
  if (schema === undefined) return []
  const fields = fieldsOf(components.use(schema, 'input', 'Params'), components)
  return [...fields].map(([name, field]) => ({
    name,
    in: PLACES[source],
    required: field.required,
    description: (field.schema.description ?? components.resolve(field.schema).description) as
      string | undefined,
    schema: field.schema,
  }))
}

type Fields = Map<string, { schema: JsonSchema; required: boolean }>

/** The fields of an object, or of the objects in a union or an intersection. */
export function fieldsOf(schema: JsonSchema, components: Components): Fields {
  const alternatives = components
    .branches(schema)
    .filter((branch) => branch.properties ?? branch.allOf)
    .map((branch) => ownFields(branch, components))
  const fields: Fields = new Map()
  for (const [name, field] of alternatives.flatMap((alternative) => [...alternative])) {
    fields.set(name, {
      schema: either(fields.get(name)?.schema ?? field.schema, field.schema),
      required: alternatives.every((alternative) => alternative.get(name)?.required),
    })
  }
  return fields
}

function ownFields(schema: JsonSchema, components: Components): Fields {
  const {
    properties = {},
    required = [],
    allOf = [],
  } = schema as {
    properties?: Record<string, JsonSchema>
    required?: string[]
    allOf?: JsonSchema[]
  }
  const fields: Fields = new Map()
  for (const [name, property] of Object.entries(properties))
    fields.set(name, { schema: property, required: required.includes(name) })
  for (const [name, field] of allOf.flatMap((part) => [...fieldsOf(part, components)]))
    if (!fields.get(name)?.required) fields.set(name, field)
  return fields
}
