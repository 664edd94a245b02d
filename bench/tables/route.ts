export interface TableRoute {
  readonly method: string
  readonly pattern: string
}

/** A param in a pattern: `:name`, or `*name` for the rest of the path. */
export const PARAM = /[:*]([A-Za-z_]\w*)/g

export function paramNames(pattern: string): string[] {
  return [...pattern.matchAll(PARAM)].map((match) => match[1]!)
}
