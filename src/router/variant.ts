import { readCapture } from './params.js'
import { foldCase } from './path.js'
import { Kind, type Param, type Segment } from './pattern.js'
import { shapeOf } from './shape.js'

const ROOT: Segment = { kind: Kind.Text, texts: [''], params: [], optional: false }
/** Printable ASCII but for `#`, `%`, `/` and `?`, which mean something else in a URL. */
const LITERAL_TEXT = /^[!"$&-.0->@-~]*$/
const NO_RIVALS: readonly never[] = []

/** One path through a tree. A route has a variant for each way to fill its optional segments. */
export class Variant<Value> {
  /** Variants of the same route that fill optionals further left and may fit the same path. */
  rivals: readonly Variant<Value>[] = NO_RIVALS
  /** Its position in its table. */
  id = -1
  readonly params: readonly Param[]
  /** Equal for variants that take the same paths. */
  readonly shape: string

  constructor(
    readonly value: Value,
    readonly pattern: string,
    readonly segments: readonly Segment[],
    readonly ignoreCase: boolean,
  ) {
    const params: Param[] = []
    let shape = ''
    for (const segment of segments) {
      for (const param of segment.params) params.push(param)
      shape += shapeOf(segment, ignoreCase)
    }
    // A copy has no spare room, which would be most of a large table's memory.
    this.params = params.slice()
    this.shape = shape
  }

  get hasRest(): boolean {
    return this.segments.at(-1)?.kind === Kind.Rest
  }

  /** The one URL that spells this variant out, if it is all text that needs no escape. */
  get literalPath(): string | undefined {
    if (this.params.length > 0) return undefined
    const texts = ['']
    for (const segment of this.segments) {
      if (segment.kind !== Kind.Text || !LITERAL_TEXT.test(segment.texts[0]!)) return undefined
      texts.push(this.ignoreCase ? foldCase(segment.texts[0]!) : segment.texts[0]!)
    }
    // Joining gives a flat string, which compares faster than one built by `+`.
    return texts.join('/')
  }

  /** What engines know it by: its id, and a last bit that says whether it needs a check. */
  get number(): number {
    const needsCheck = this.rivals.length > 0 || this.params.some(({ test }) => test !== undefined)
    return 2 * this.id + Number(needsCheck)
  }

  fitsConstraints(url: string, slots: Int32Array): boolean {
    for (let index = 0; index < this.params.length; index++) {
      const { test } = this.params[index]!
      if (test !== undefined && !test.test(readCapture(url, slots, index))) return false
    }
    return true
  }
}

/** The id in what an engine has answered, if there is nothing more to check; else below 0. */
export function certainId(number: number): number {
  return (number & 1) === 0 ? number >> 1 : -1
}

/** The variants of a route, those that fill the leftmost optionals first. */
export function expandOptionals<Value>(
  value: Value,
  pattern: string,
  segments: readonly Segment[],
  ignoreCase: boolean,
): Variant<Value>[] {
  if (!segments.some(({ optional }) => optional))
    return [new Variant(value, pattern, segments, ignoreCase)]

  let choices: (readonly Segment[])[] = [segments]
  for (const optional of segments.filter((segment) => segment.optional)) {
    choices = choices.flatMap((choice) => [choice, choice.filter((kept) => kept !== optional)])
  }

  const variants: Variant<Value>[] = []
  for (const choice of choices) {
    const variant = new Variant(value, pattern, choice.length > 0 ? choice : [ROOT], ignoreCase)
    if (variants.some((earlier) => earlier.shape === variant.shape)) continue
    variant.rivals = variants.filter(
      (earlier) => variant.hasRest || earlier.segments.length === choice.length,
    )
    variants.push(variant)
  }
  return variants
}
