import { type Random, seededRandom, shuffled } from '../shared/random.js'
import { PARAM, type TableRoute } from './route.js'

/** A request, and what a router must make of it. */
export interface Sample {
  readonly method: string
  readonly url: string
  /** The index of the route in its table. */
  readonly route: number
  readonly params: Readonly<Record<string, string>>
}

/** `count` shuffled requests, spread evenly over the routes that `isWanted` accepts. */
export function sampleRequests(
  routes: readonly TableRoute[],
  count: number,
  isWanted: (route: TableRoute) => boolean = () => true,
): Sample[] {
  const random = seededRandom(1)
  const wanted = shuffled([...routes.entries()], random).filter(([, route]) => isWanted(route))
  const samples = Array.from({ length: count }, (_, index) => {
    const [route, { method, pattern }] = wanted[index % wanted.length]!
    const params: Record<string, string> = {}
    const url = pattern.replace(PARAM, (_, name: string) => (params[name] = valueOf(name, random)))
    return { method, url, route, params }
  })
  return shuffled(samples, random)
}

/** Ids of 1 to 9 digits, and names of 4 to 19 characters. The digit keeps a name off text routes. */
function valueOf(name: string, random: Random): string {
  if (/(id|number)$/i.test(name)) return `${1 + random(10 ** (1 + random(9)) - 1)}`
  const letters = Array.from({ length: 3 + random(16) }, () => 97 + random(26))
  return `${String.fromCharCode(...letters)}${random(10)}`
}
