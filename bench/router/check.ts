import { isDeepStrictEqual } from 'node:util'
import type { TableRoute } from '../tables/route.js'
import type { Sample } from '../tables/samples.js'
import type { Contender } from './routers.js'

/** A router that lacks the syntax of a route or two is still worth timing. */
const TOLERATED_SHARE = 0.01

/** How a router fell short on a table. */
export interface Verdict {
  readonly isFitToTime: boolean
  readonly faults: string[]
}

/** Adds every route, and gives a line for each that the router refused. */
export function register(contender: Contender, routes: readonly TableRoute[]): string[] {
  const refusals: string[] = []
  routes.forEach((route, index) => {
    try {
      contender.add(route, index)
    } catch (error) {
      refusals.push(`${route.method} ${route.pattern}: ${(error as Error).message}`)
    }
  })
  return refusals
}

/** The samples for which the router gives no route, another route or other params. */
export function wrongAnswers(
  contender: Contender,
  find: ReturnType<Contender['finish']>,
  samples: readonly Sample[],
): Sample[] {
  return samples.filter(({ method, url, route, params }) => {
    const found = find(method, url)
    if (!found || contender.routeOf(found) !== route) return true
    return !isDeepStrictEqual({ ...contender.paramsOf(found) }, params)
  })
}

export function judge(
  routes: readonly TableRoute[],
  refusals: readonly string[],
  wrong: readonly Sample[],
  sampleCount: number,
): Verdict {
  const faults: string[] = []
  if (refusals.length > 0) {
    faults.push(`refuses ${refusals.length} of ${routes.length} routes (first: ${refusals[0]})`)
  }
  if (wrong.length > 0) {
    const { method, pattern } = routes[wrong[0]!.route]!
    const routeCount = new Set(wrong.map((sample) => sample.route)).size
    faults.push(
      `answers ${wrong.length} of ${sampleCount} URLs wrongly, on ${routeCount} of ${routes.length} routes (first: ${method} ${pattern})`,
    )
  }
  return { isFitToTime: wrong.length <= sampleCount * TOLERATED_SHARE, faults }
}
