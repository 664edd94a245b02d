// What the servers and the requests of the cases agree on.
import { devNull } from 'node:os'
import { setImmediate } from 'node:timers/promises'
import type { TableRoute } from '../tables/route.js'

export const GREETING = 'Hello, world!'
export const ORIGIN = 'https://app.example'
export const MIDDLEWARE_COUNT = 5
export const JSON_TYPE = 'application/json; charset=utf-8'
export const TEXT_TYPE = 'text/plain; charset=utf-8'

/** A turn of the event loop, as any real I/O takes. A resolved promise would be too easy. */
export function pretendIo(): Promise<void> {
  return setImmediate()
}

/** pino's default kind of destination, which makes one `write` call a line. */
export async function nullLog(): Promise<{ write(line: string): void }> {
  const { default: pino } = await import('pino')
  return pino.destination(devNull)
}

/**
 * GitHub's table, less any route with two params in a segment, which several peers cannot express.
 * Text sorts before params, for the peers in which the first route that fits wins.
 */
export async function servedRoutes(): Promise<TableRoute[]> {
  const { githubRoutes } = await import('../tables/github.js')
  const rank = ({ pattern }: TableRoute): string => pattern.replace(/:\w+/g, '~')
  return githubRoutes()
    .filter(({ pattern }) => !/:[^/]*:/.test(pattern))
    .sort((a, b) => Number(rank(a) > rank(b)) - Number(rank(a) < rank(b)))
}

/** What bare `node:http` serialises for every URL: a reply of the table's usual shape and size. */
export function unroutedReply(): object {
  return { route: 500, params: { owner: 'conifer-labs7', repo: 'timberline42' } }
}
