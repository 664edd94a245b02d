import { either } from './json-schema.js'
import type { Content, Operation, Parameter } from './types.js'

/** Handlers that share a method and a path are one operation, with the media types of all. */
export function mergeOperations(
  first: Operation,
  second: Operation,
  inherited: Operation['security'],
): Operation {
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
    security: mergeSecurity(first.security, second.security, inherited),
    servers: first.servers && second.servers && distinct([...first.servers, ...second.servers]),
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: content && { required, content },
    responses,
  }
}

export function mergeContent(
  first: Content | undefined,
  second: Content | undefined,
): Content | undefined {
  if (first === undefined || second === undefined) return first ?? second
  const merged = { ...first }
  for (const [type, { schema, encoding }] of Object.entries(second)) {
    const earlier = first[type]
    merged[type] = {
      schema: either(earlier?.schema ?? schema, schema),
      encoding: (earlier?.encoding ?? encoding) && { ...earlier?.encoding, ...encoding },
    }
  }
  return merged
}

/** A caller needs what either handler asks for; the empty requirement stands for nothing. */
function mergeSecurity(
  first: Operation['security'],
  second: Operation['security'],
  inherited: Operation['security'] = [],
): Operation['security'] {
  if (JSON.stringify(first) === JSON.stringify(second)) return first
  const lists = [first ?? inherited, second ?? inherited]
  return distinct(lists.flatMap((list) => (list.length > 0 ? list : [{}])))
}

function distinct<Item>(items: readonly Item[]): Item[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()]
}
