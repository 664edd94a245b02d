import { OverlapIndex } from './overlap.js'
import { RouteError } from './route-error.js'
import type { Variant } from './variant.js'

/** The routes declared for one method. Refuses those that are in each other's way. */
export class MethodRoutes<Value> {
  readonly byShape = new Map<string, Variant<Value>>()
  private readonly byPattern = new Map<string, readonly Variant<Value>[]>()
  private readonly overlaps: OverlapIndex | undefined

  constructor(
    readonly method: string,
    readonly tree: number,
    forbidOverlap: boolean,
  ) {
    this.overlaps = forbidOverlap ? new OverlapIndex() : undefined
  }

  get(pattern: string): readonly Variant<Value>[] | undefined {
    return this.byPattern.get(pattern)
  }

  add(pattern: string, variants: readonly Variant<Value>[]): void {
    for (const variant of variants) this.refuseConflict(variant)
    this.byPattern.set(pattern, variants)
    for (const variant of variants) {
      this.byShape.set(variant.shape, variant)
      this.overlaps?.add(variant)
    }
  }

  /** Gives the variants that were removed. */
  remove(pattern: string): readonly Variant<Value>[] {
    const variants = this.byPattern.get(pattern) ?? []
    this.byPattern.delete(pattern)
    for (const variant of variants) {
      this.byShape.delete(variant.shape)
      this.overlaps?.remove(variant)
    }
    return variants
  }

  private refuseConflict(variant: Variant<Value>): void {
    const { method } = this
    const same = this.byShape.get(variant.shape)
    if (same) {
      throw new RouteError(
        `${method} ${variant.pattern} takes the same paths as ${method} ${same.pattern}; ` +
          'remove one, or tell them apart with text or a constraint',
      )
    }
    const overlap = this.overlaps?.findOverlap(variant)
    if (overlap !== undefined) {
      throw new RouteError(
        `${method} ${variant.pattern} and ${method} ${overlap} have text and a param at the ` +
          "same place; move one, or drop overlap: 'forbid'",
      )
    }
  }
}
