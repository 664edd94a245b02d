// What each schema library must be told to describe dates and uploads, and to write "any value"
// for the rest that JSON Schema cannot say, instead of throwing.

type JsonSchema = Record<string, unknown>

/** Whether a schema describes what is sent to it, or what it makes of that. */
export type Direction = 'input' | 'output'

type LibraryOptions = Record<string, unknown>

/** The JSON form of the values that travel as text or as a part of a form, by lower-case type. */
const WIRE_FORMS = new Map<unknown, JsonSchema>([
  ['date', { type: 'string', format: 'date-time' }],
  ['file', { type: 'string', format: 'binary' }],
  ['blob', { type: 'string', format: 'binary' }],
])

function wireForm(type: string | undefined): JsonSchema | undefined {
  return WIRE_FORMS.get(type?.toLowerCase())
}

interface ZodNode {
  readonly zodSchema: { _zod: { def: { type: string }; bag: { Class?: { name: string } } } }
  readonly jsonSchema: JsonSchema
}

const ZOD: LibraryOptions = {
  unrepresentable: 'any',
  override({ zodSchema: { _zod }, jsonSchema }: ZodNode): void {
    Object.assign(jsonSchema, wireForm(_zod.bag.Class?.name ?? _zod.def.type))
  },
}

interface ValibotNode {
  readonly valibotSchema: { type: string; class?: { name: string } }
  readonly valibotAction: { type: string }
  readonly jsonSchema: JsonSchema
}

const VALIBOT_INPUT: LibraryOptions = {
  errorMode: 'ignore',
  overrideSchema({ valibotSchema, jsonSchema }: ValibotNode): JsonSchema | undefined {
    const form = wireForm(valibotSchema.class?.name ?? valibotSchema.type)
    return form && { ...jsonSchema, ...form }
  },
}

const CHANGES_TYPE =
  /^((raw_)?transform|(find|map|reduce)_items?|parse_\w+|stringify_json|to_(bigint|boolean|date|number|string))$/

const VALIBOT_OUTPUT: LibraryOptions = {
  ...VALIBOT_INPUT,
  // Left alone, it would describe a transform's result by the schema of its argument.
  overrideAction: ({ valibotAction }: ValibotNode) =>
    CHANGES_TYPE.test(valibotAction.type) ? {} : undefined,
}

interface ArkTypeNode {
  readonly code: string
  readonly base: JsonSchema
  readonly proto?: { name: string }
}

const ARKTYPE: LibraryOptions = {
  fallback: ({ code, base, proto }: ArkTypeNode) => ({ ...base, ...wireForm(proto?.name ?? code) }),
}

export function libraryOptionsOf(vendor: string, direction: Direction): LibraryOptions | undefined {
  if (vendor === 'valibot') return direction === 'input' ? VALIBOT_INPUT : VALIBOT_OUTPUT
  if (vendor === 'arktype') return ARKTYPE
  return vendor === 'zod' ? ZOD : undefined
}
