import type { Expected } from './expected.js'

/** The value of a form's part that was JSON. It has its own lists, so it is not looked into. */
export class JsonPart {
  constructor(readonly value: unknown) {}
}

/**
 * A query, a form and XML cannot tell a list of one from a lone value. This copies their data with
 * a list wherever the schema takes nothing else.
 */
function withLists(value: unknown, expected: Expected): unknown {
  if (Array.isArray(value)) return value.map((item, index) => withLists(item, expected.item(index)))
  const isJson = value instanceof JsonPart
  const isLone = !isJson || (value.value !== null && !Array.isArray(value.value))
  // It is wrapped only once, since a recursive list could take any number of wrappings.
  if (expected.takesOnlyLists && isLone) return [unwrapped(value, expected.item(0))]
  return unwrapped(value, expected)
}

export function fieldsWithLists(fields: object, expected: Expected): Record<string, unknown> {
  const copy: Record<string, unknown> = { ...fields }
  for (const key in copy) copy[key] = withLists(copy[key], expected.field(key))
  return copy
}

function unwrapped(value: unknown, expected: Expected): unknown {
  if (value instanceof JsonPart) return value.value
  return isFields(value) ? fieldsWithLists(value, expected) : value
}

/** As against an uploaded file, or what other middleware has made. */
export function isFields(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === null || Object.getPrototypeOf(prototype) === null
}
