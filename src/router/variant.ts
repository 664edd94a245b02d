import { type CaptureNames, type ParamsReader, readCapture } from './params.js'
import { Kind, type Param, type Segment } from './pattern.js'
import { type SegmentShape, shapeOf } from './shape.js'

const ROOT: Segment = { kind: Kind.Text, texts: [''], params: [], optional: false }

/** One path through a tree. A route has a variant for each way to fill its optional segments. */
export class Variant<Value> {
  /** Set by the table on first use. */
  readParams: ParamsReader | undefined = undefined
  /** Whether TypeScript has more to check after an engine has offered this variant. */
  needsCheck: boolean
  /** Variants of the same route that fill optionals further left and may fit the same path. */
  rivals: readonly Variant<Value>[] = []
  /** The number that engines know it by. */
  id = -1
  readonly names: CaptureNames
  readonly hasRest: boolean
  readonly shapes: readonly SegmentShape[]
  /** Equal for variants that take the same paths. */
  readonly shape: string
  private readonly params: readonly Param[]

  constructor(
    readonly value: Value,
    readonly pattern: string,
    readonly segments: readonly Segment[],
    ignoreCase: boolean,
  ) {
    const params: Param[] = []
    for (const segment of segments) params.push(...segment.params)
    this.params = params
    this.hasRest = segments.at(-1)?.kind === Kind.Rest
    this.names = params.map((param) => param.name)
    this.needsCheck = params.some((param) => param.test !== undefined)
    this.shapes = segments.map((segment) => shapeOf(segment, ignoreCase))
    this.shape = this.shapes.map((shape) => shape.encoded).join('')
  }

  fitsConstraints(url: string, slots: Int32Array): boolean {
    for (let index = 0; index < this.params.length; index++) {
      const { test } = this.params[index]!
      if (test !== undefined && !test.test(readCapture(url, slots, index))) return false
    }
    return true
  }
}

/** The variants of a route, those that fill the leftmost optionals first. */
export function expandOptionals<Value>(
  value: Value,
  pattern: string,
  segments: readonly Segment[],
  ignoreCase: boolean,
): Variant<Value>[] {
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
    variant.needsCheck ||= variant.rivals.length > 0
    variants.push(variant)
  }
  return variants
}
