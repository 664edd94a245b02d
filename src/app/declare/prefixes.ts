import { Kind, parsePattern } from '../../router/pattern.js'
import { RouteError } from '../../router/route-error.js'

/** A prefix without its last slash, so that `''` and `'/'` both add nothing. */
export function checkPrefix(prefix: string): string {
  if (prefix === '') return prefix
  const trimmed = typeof prefix === 'string' && prefix.endsWith('/') ? prefix.slice(0, -1) : prefix
  const last = parsePattern(trimmed || '/').at(-1)!
  if (last.kind === Kind.Rest && last.params[0]?.name !== '*') {
    throw new RouteError(`The prefix ${prefix} leaves nothing for its routes; use a ":param"`)
  }
  return trimmed
}

/** In a group, `''` and `'/'` both mean the prefix itself. */
export function joinPath(prefix: string, path: string): string {
  return path === '' || path === '/' ? prefix || '/' : prefix + path
}
