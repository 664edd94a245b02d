import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec'

interface JsonSchema {
  readonly $ref?: string
  readonly $defs?: Readonly<Record<string, JsonSchema>>
  readonly type?: string | readonly string[]
  readonly properties?: Readonly<Record<string, JsonSchema>>
  readonly anyOf?: readonly JsonSchema[]
  readonly oneOf?: readonly JsonSchema[]
  readonly allOf?: readonly JsonSchema[]
}

/**
 * A query, a form and XML cannot tell a list of one from a lone value. The result copies such
 * fields, and makes a list wherever the schema takes nothing else.
 */
export function listMaker(schema: StandardSchemaV1): (fields: object) => object {
  let keys: readonly string[] | undefined
  return (fields) => {
    const copy: Record<string, unknown> = { ...fields }
    for (const key of (keys ??= listKeys(schema))) {
      if (Object.hasOwn(copy, key) && !Array.isArray(copy[key])) copy[key] = [copy[key]]
    }
    return copy
  }
}

function listKeys(schema: StandardSchemaV1): string[] {
  let root: JsonSchema
  try {
    const { jsonSchema } = schema['~standard'] as Partial<StandardJSONSchemaV1.Props>
    root =
      jsonSchema?.input({ target: 'draft-2020-12', libraryOptions: { unrepresentable: 'any' } }) ??
      {}
  } catch {
    // Not every schema has a JSON form.
    return []
  }
  const isList = new Map<string, boolean>()
  for (const { properties = {} } of branchesOf(root, root)) {
    for (const [key, property] of Object.entries(properties)) {
      const types = branchesOf(property, root).flatMap(({ type = [] }) => type)
      const takesOnlyLists =
        types.includes('array') && types.every((type) => /array|null/.test(type))
      isList.set(key, takesOnlyLists && isList.get(key) !== false)
    }
  }
  return [...isList.keys()].filter((key) => isList.get(key))
}

/** A schema, and all that it refers to or combines. */
function branchesOf(schema: JsonSchema, root: JsonSchema): JsonSchema[] {
  const found = new Set([schema])
  for (const { $ref, anyOf = [], oneOf = [], allOf = [] } of found) {
    const target = $ref === '#' ? root : root.$defs?.[$ref?.replace('#/$defs/', '') ?? '']
    for (const branch of [target ?? [], anyOf, oneOf, allOf].flat()) found.add(branch)
  }
  return [...found]
}
