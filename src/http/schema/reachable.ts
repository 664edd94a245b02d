/** A lazy schema may make new ones without end. */
export const MAX_NODES = 10_000

/** `start`, and the objects that `children` leads to, each once. */
export function reachable(
  start: object,
  children: (node: object) => unknown[],
  most = MAX_NODES,
): object[] {
  const found = new Set([start])
  for (const node of found) {
    if (found.size >= most) break
    for (const child of children(node))
      if (typeof child === 'object' && child !== null) found.add(child)
  }
  return [...found]
}
