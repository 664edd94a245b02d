import type { StandardSchemaV1 } from '@standard-schema/spec'
import { type Outline, outlineOf } from './outline.js'

/** What a schema expects at one place of its input, over all the branches of its unions. */
export class Expected {
  readonly takesAnything: boolean
  readonly takesList: boolean
  readonly takesOnlyLists: boolean
  readonly takesObject: boolean
  readonly takesText: boolean
  readonly takesFile: boolean
  private readonly objects: readonly Outline[]
  private readonly lists: readonly Outline[]
  private readonly tupleLength: number
  private readonly fields: Map<string, Expected | undefined>
  private readonly items: Expected[] = []
  private others: Expected | undefined = undefined

  static of(schema: StandardSchemaV1): Expected {
    const root = outlineOf(schema)
    return new Places(root).at([root])
  }

  /** With no branch, the schema says nothing of the place. */
  constructor(
    branches: readonly Outline[],
    private readonly places: Places,
  ) {
    const types = new Set(branches.flatMap(typesOf))
    this.takesAnything = types.size === 0 || types.has('any')
    this.takesList = types.has('array')
    this.takesOnlyLists = this.takesList && [...types].every((type) => /^(array|null)$/.test(type))
    this.takesObject = types.has('object')
    this.takesText = types.has('string')
    this.takesFile = this.takesAnything || branches.some(({ format }) => format === 'binary')
    this.objects = branches.filter((branch) => typesOf(branch).includes('object'))
    this.lists = branches.filter((branch) => typesOf(branch).includes('array'))
    this.tupleLength = Math.max(0, ...this.lists.map(({ prefixItems = [] }) => prefixItems.length))
    const names = this.objects.flatMap(({ properties = {} }) => Object.keys(properties))
    this.fields = new Map(names.map((name) => [name, undefined]))
  }

  get takesParts(): boolean {
    return this.takesList || this.takesObject
  }

  declares(name: string): boolean {
    return this.fields.has(name)
  }

  field(name: string): Expected {
    const known = this.fields.get(name)
    if (known !== undefined) return known
    if (!this.fields.has(name)) {
      return (this.others ??= this.places.at(
        this.objects.flatMap(({ additionalProperties, patternProperties = {} }) => [
          additionalProperties,
          ...Object.values(patternProperties),
        ]),
      ))
    }
    const field = this.places.at(
      this.objects.map(
        ({ properties = {} }) => Object.hasOwn(properties, name) && properties[name],
      ),
    )
    this.fields.set(name, field)
    return field
  }

  item(index: number): Expected {
    const slot = Math.min(index, this.tupleLength)
    return (this.items[slot] ??= this.places.at(
      this.lists.map(({ prefixItems, items }) => prefixItems?.[slot] ?? items),
    ))
  }

  /** How many required fields an object lacks, by the branch that it fits best. */
  missingFrom(value: object): number {
    let fewest = this.takesAnything || !this.takesObject ? 0 : Infinity
    for (const { required = [] } of this.objects) {
      if (fewest === 0) break
      let missing = 0
      for (const name of required) if (!Object.hasOwn(value, name)) missing++
      fewest = Math.min(fewest, missing)
    }
    return fewest
  }
}

/** The places of one schema. Each is made once, or clients could unfold a recursive one forever. */
class Places {
  private readonly numbers = new Map<Outline, number>()
  private readonly made = new Map<string, Expected>()

  constructor(private readonly root: Outline) {}

  at(outlines: readonly (Outline | boolean | undefined)[]): Expected {
    const branches = this.branchesOf(outlines)
    const key = branches.map((branch) => this.numberOf(branch)).join()
    if (!this.made.has(key)) this.made.set(key, new Expected(branches, this))
    return this.made.get(key)!
  }

  /** The outlines, and all that they refer to or combine. */
  private branchesOf(outlines: readonly (Outline | boolean | undefined)[]): Outline[] {
    const { root } = this
    const found = new Set(outlines.filter((outline) => typeof outline === 'object'))
    for (const { $ref, anyOf = [], oneOf = [], allOf = [] } of found) {
      const target = $ref === '#' ? root : root.$defs?.[$ref?.replace('#/$defs/', '') ?? '']
      for (const branch of [target, ...anyOf, ...oneOf, ...allOf]) {
        if (typeof branch === 'object') found.add(branch)
      }
    }
    return [...found]
  }

  private numberOf(outline: Outline): number {
    if (!this.numbers.has(outline)) this.numbers.set(outline, this.numbers.size)
    return this.numbers.get(outline)!
  }
}

function typesOf(outline: Outline): string[] {
  if (outline.type !== undefined) return [outline.type].flat()
  if (outline.properties) return ['object']
  if (outline.items) return ['array']
  const values = outline.enum ?? ('const' in outline ? [outline.const] : undefined)
  if (values) return values.map((value) => (value === null ? 'null' : typeof value))
  return (outline.$ref ?? outline.anyOf ?? outline.oneOf ?? outline.allOf) ? [] : ['any']
}
