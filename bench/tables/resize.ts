import type { TableRoute } from './route.js'

/** A table of any size with routes of the same kind: copies of `routes`, each under a prefix. */
export function resized(routes: readonly TableRoute[], size: number): TableRoute[] {
  return Array.from({ length: size }, (_, index) => {
    const { method, pattern } = routes[index % routes.length]!
    return { method, pattern: `/api${Math.floor(index / routes.length)}${pattern}` }
  })
}
