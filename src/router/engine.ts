/** The two implementations of the tree. */
export type EngineName = 'native' | 'js'

/** Numbered trees that lead from paths to route numbers. Constraints are the caller's to check. */
export interface Engine {
  readonly name: EngineName
  /** Where a match leaves its captures; see Slot. */
  readonly slots: Int32Array
  /** Makes the shape lead to `route`, or with Miss.NoRoute to nothing. */
  set(tree: number, shape: string, route: number): void
  clear(): void
  /** The best candidate for the URL, or a Miss. */
  match(tree: number, url: string): number
  /** The next best candidate for the URL of the last match. */
  next(): number
}
