// Where a schema holds other schemas, and how older drafts spell today's keywords.

export type Schema = Record<string, unknown>

const HOLDS_SCHEMAS =
  /^(items|(additional|unevaluated)(Items|Properties)|propertyNames|contains|not|if|then|else|contentSchema|(all|any|one)Of|prefixItems)$/
const HOLDS_NAMED_SCHEMAS =
  /^(properties|patternProperties|dependentSchemas|dependencies|definitions|\$defs)$/

export function isSchema(value: unknown): value is Schema {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

export function mapValues(
  record: object,
  change: (value: unknown, key: string) => unknown,
): Schema {
  return Object.fromEntries(Object.entries(record).map(([key, item]) => [key, change(item, key)]))
}

export function without(schema: Schema, keywords: RegExp): Schema {
  return Object.fromEntries(Object.entries(schema).filter(([keyword]) => !keywords.test(keyword)))
}

/** A copy with each direct subschema changed. Data, such as a default, is kept. */
export function mapChildren(schema: Schema, change: (child: Schema) => Schema): Schema {
  const visit = (child: unknown): unknown => (isSchema(child) ? change(child) : child)
  return mapValues(schema, (value, keyword) => {
    if (HOLDS_NAMED_SCHEMAS.test(keyword) && isSchema(value)) return mapValues(value, visit)
    if (!HOLDS_SCHEMAS.test(keyword)) return value
    return Array.isArray(value) ? value.map(visit) : visit(value)
  })
}

/** A copy with every schema in it changed, from the inside out. */
export function mapDeep(schema: Schema, change: (schema: Schema) => Schema): Schema {
  return change(mapChildren(schema, (child) => mapDeep(child, change)))
}

/** One level of a schema of draft 7 or OpenAPI 3.0, as draft 2020-12 writes it. */
export function modernize(old: Schema): Schema {
  const schema = without(old, /^(additionalItems|dependencies|nullable)$/)
  if (Array.isArray(old.items)) {
    delete schema.items
    if (old.items.length > 0) schema.prefixItems = old.items
    if (old.additionalItems !== undefined) schema.items = old.additionalItems
  }
  for (const [name, rule] of Object.entries(isSchema(old.dependencies) ? old.dependencies : {})) {
    const keyword = Array.isArray(rule) ? 'dependentRequired' : 'dependentSchemas'
    schema[keyword] = { ...(schema[keyword] as object), [name]: rule }
  }
  if (old.nullable !== true) return schema
  if (old.type === undefined) return { anyOf: [schema, { type: 'null' }] }
  return { ...schema, type: [...new Set([old.type, 'null'].flat())] }
}

/** One level of a schema as a sender sees it: a property with a default may be left out. */
export function withoutDefaulted(schema: Schema): Schema {
  const { required, properties } = schema
  if (!Array.isArray(required) || !isSchema(properties)) return schema
  const isNeeded = (name: string): boolean => (properties[name] as Schema)?.default === undefined
  return { ...schema, required: (required as string[]).filter(isNeeded) }
}
