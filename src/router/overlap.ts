import { Kind } from './pattern.js'
import { shapeOf } from './shape.js'
import type { Variant } from './variant.js'

/** Remembers where one method's routes have text and where params, for `overlap: 'forbid'`. */
export class OverlapIndex {
  /** The patterns at each place, keyed by what stands there and the shape that leads there. */
  private readonly places = new Map<string, Set<string>>()

  /** A pattern that has text where `variant` has a param, or the other way round. */
  findOverlap(variant: Variant<unknown>): string | undefined {
    for (const { opposite } of placesOf(variant)) {
      for (const pattern of this.places.get(opposite) ?? []) return pattern
    }
    return undefined
  }

  add(variant: Variant<unknown>): void {
    for (const { own } of placesOf(variant)) {
      this.places.set(own, (this.places.get(own) ?? new Set<string>()).add(variant.pattern))
    }
  }

  remove(variant: Variant<unknown>): void {
    for (const { own } of placesOf(variant)) {
      const patterns = this.places.get(own)
      patterns?.delete(variant.pattern)
      if (patterns?.size === 0) this.places.delete(own)
    }
  }
}

function* placesOf({
  segments,
  ignoreCase,
}: Variant<unknown>): Generator<{ own: string; opposite: string }> {
  let before = ''
  for (const segment of segments) {
    const text = `text ${before}`
    const param = `param ${before}`
    if (segment.kind !== Kind.Text) yield { own: param, opposite: text }
    // A param is never empty, so a trailing slash is in nobody's way.
    else if (segment.texts[0] !== '') yield { own: text, opposite: param }
    before += shapeOf(segment, ignoreCase)
  }
}
