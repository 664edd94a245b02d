import type { JsonSchema } from '../context/reply/envelope.js'
import type { RouteInfo } from '../context/route-info.js'
import { Kind, type Param, parsePattern } from '../router/pattern.js'
import { expandOptionals } from '../router/variant.js'
import { fillSegment } from '../app/urls.js'
import type { Components } from './components.js'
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
          const name = param.name === undefined || param.name === '*' ? unnamed : param.name
          const own = declared.find((property) => property.name === param.name)
          parameters.push({ schema: schemaOf(param), ...own, name, in: 'path', required: true })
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
    ...propertiesOf(route, 'query', components),
    ...propertiesOf(route, 'headers', components),
  ]
}

function schemaOf({ constraint }: Param): JsonSchema {
  if (constraint === '\\d+') return { type: 'integer', minimum: 0 }
  return constraint === undefined
    ? { type: 'string' }
    : { type: 'string', pattern: `^(?:${constraint})$` }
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
  const { properties = {}, required = [] } = components.resolve(
    components.use(schema, 'input', 'Params'),
  ) as {
    properties?: Record<string, JsonSchema>
    required?: string[]
  }
  return Object.entries(properties).map(([name, property]) => ({
    name,
    in: PLACES[source],
    required: required.includes(name),
    description: property.description as string | undefined,
    schema: property,
  }))
}
