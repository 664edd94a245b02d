import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { JsonSchema } from '../context/envelope.js'
import { jsonSchemaOf, mapReferences, mapSubschemas } from './json-schema.js'
import type { Direction } from '../http/schema/library-options.js'

const COMPONENT = '#/components/schemas/'
const ROOT = '#'
/** Libraries number the definitions that have no name. */
const NAMELESS = /^(__schema|intersection|union)?\d+$/

/** A schema that the references within one library's output can lead to. */
interface Definition {
  /** The name that the program gave it, if any. */
  readonly name: string | undefined
  readonly schema: JsonSchema
}

/** The schemas of a document: it moves the named, the cyclic and the shared under `components`. */
export class Components {
  readonly schemas: Record<string, JsonSchema> = {}
  /** Component names by what they say, so that equal schemas share one. */
  private readonly names = new Map<string, string>()
  /** The last number that each name was given, so that many of one name take linear time. */
  private readonly numbers = new Map<string, number>()
  /** Names for the objects that routes use whole, in case they turn out to be shared. */
  private readonly candidates = new Map<string, string>()
  private readonly givenNames = new Map<StandardSchemaV1, string>()
  private readonly converted = {
    input: new Map<StandardSchemaV1, JsonSchema>(),
    output: new Map<StandardSchemaV1, JsonSchema>(),
  }

  constructor(named: Readonly<Record<string, StandardSchemaV1>>) {
    for (const [name, schema] of Object.entries(named)) this.givenNames.set(schema, name)
    for (const [name, schema] of Object.entries(named)) this.use(schema, 'output', name)
  }

  /** The JSON form of a schema, or a reference to it. `hint` names it if it needs a name. */
  use(schema: StandardSchemaV1, direction: Direction, hint: string): JsonSchema {
    const json = this.converted[direction].get(schema) ?? this.convert(schema, direction, hint)
    this.converted[direction].set(schema, json)
    return json
  }

  /** A reference to a schema of larix's own. */
  define(name: string, schema: JsonSchema): JsonSchema {
    return { $ref: COMPONENT + this.register(name, JSON.stringify(schema), () => schema) }
  }

  /** The schema that a reference leads to, or the schema itself. */
  resolve(schema: JsonSchema): JsonSchema {
    const target =
      typeof schema.$ref === 'string'
        ? this.schemas[schema.$ref.slice(COMPONENT.length)]
        : undefined
    return target === undefined || target === schema ? schema : this.resolve(target)
  }

  /** The schemas that a value may fit: itself or, for a union, each of its members. */
  branches(schema: JsonSchema, seen = new Set<JsonSchema>()): JsonSchema[] {
    const resolved = this.resolve(schema)
    if (seen.has(resolved)) return []
    seen.add(resolved)
    const members = (resolved.anyOf ?? resolved.oneOf) as JsonSchema[] | undefined
    if (members === undefined || resolved.type !== undefined) return [resolved]
    return members.flatMap((member) => this.branches(member, seen))
  }

  /** Puts references in place of objects that are a component, or stand in several places. */
  share(places: readonly { schema: JsonSchema }[]): void {
    const counts = new Map<string, number>()
    const count = (schema: JsonSchema): JsonSchema => {
      const text = schema.properties ? JSON.stringify(schema) : ''
      counts.set(text, (counts.get(text) ?? 0) + 1)
      return counts.get(text) === 1 || text === '' ? mapSubschemas(schema, count) : schema
    }
    for (const schema of [...places.map((place) => place.schema), ...Object.values(this.schemas)])
      count(schema)

    const known = new Map(
      Object.entries(this.schemas).map(([name, schema]) => [JSON.stringify(schema), name]),
    )
    const replace = (schema: JsonSchema): JsonSchema => {
      const text = schema.properties ? JSON.stringify(schema) : ''
      const hint = counts.get(text)! > 1 ? this.candidates.get(text) : undefined
      const name =
        known.get(text) ?? (hint && this.register(hint, text, () => mapSubschemas(schema, replace)))
      return name ? { $ref: COMPONENT + name } : mapSubschemas(schema, replace)
    }
    for (const [name, schema] of Object.entries(this.schemas))
      this.schemas[name] = mapSubschemas(schema, replace)
    for (const place of places) place.schema = replace(place.schema)
  }

  private convert(schema: StandardSchemaV1, direction: Direction, hint: string): JsonSchema {
    const { $defs = {}, id, ...root } = jsonSchemaOf(schema, direction)
    const given = this.givenNames.get(schema) ?? (typeof id === 'string' ? id : undefined)
    const rootName = given ?? (typeof root.title === 'string' ? root.title : hint)
    const local = new Map<string, Definition>([[ROOT, { name: given, schema: root }]])
    for (const [key, definition] of Object.entries($defs as Record<string, JsonSchema>)) {
      delete definition.id
      const entry = { name: NAMELESS.test(key) ? undefined : key, schema: definition }
      // Libraries differ in how much of a name they escape.
      const pointer = key.replaceAll('~', '~0').replaceAll('/', '~1')
      for (const form of [key, pointer, encodeURI(pointer), encodeURIComponent(pointer)])
        local.set(`#/$defs/${form}`, entry)
    }

    const linked = new Map<Definition, string>()
    const relink = (reference: string): string => {
      const target = local.get(reference)
      if (target === undefined) return reference
      const build = (): JsonSchema => mapReferences(target.schema, relink)
      const name =
        linked.get(target) ??
        this.register(target.name ?? rootName, fingerprint(target, local), build, direction)
      linked.set(target, name)
      return COMPONENT + name
    }
    const isAlias = Object.keys(root).join() === '$ref'
    const isCyclic = JSON.stringify([root, $defs]).includes('"$ref":"#"')
    if (!isAlias && (given !== undefined || isCyclic)) return { $ref: relink(ROOT) }

    const json = mapReferences(root, relink)
    const text = JSON.stringify(json)
    if (json.properties && !this.candidates.has(text)) this.candidates.set(text, rootName)
    return json
  }

  private register(
    wanted: string,
    content: string,
    build: () => JsonSchema,
    direction?: Direction,
  ): string {
    const known = this.names.get(content)
    if (known !== undefined) return known
    const plain = wanted.replace(/[^\w.-]+/g, '_').replace(/^_+/, '') || 'Schema'
    const stem =
      Object.hasOwn(this.schemas, plain) && direction === 'input' ? `${plain}Input` : plain
    let name = stem
    let number = this.numbers.get(stem) ?? 1
    while (Object.hasOwn(this.schemas, name)) name = `${stem}${++number}`
    this.numbers.set(stem, number)
    // Entered before it is built, since a cyclic schema asks for its own name.
    this.names.set(content, name)
    this.schemas[name] = {}
    this.schemas[name] = build()
    return name
  }
}

/** A definition's name, and all that it refers to, as text that is the same wherever it is used. */
function fingerprint(start: Definition, local: ReadonlyMap<string, Definition>): string {
  const numbers = new Map([[start, 0]])
  const number = (reference: string): string => {
    const target = local.get(reference)
    if (target === undefined) return reference
    if (!numbers.has(target)) numbers.set(target, numbers.size)
    return `${numbers.get(target)}`
  }
  const parts = [start.name]
  // The loop also visits the definitions that it finds on its way.
  for (const { schema } of numbers.keys()) parts.push(JSON.stringify(mapReferences(schema, number)))
  return parts.join()
}
