// What the router does for a URL that no route takes. The tables here are built on the first miss.
import { MAX_URL_LENGTH } from '../../router/limits.js'
import { namedParams, type Params } from '../../router/params.js'
import { pathEnd } from '../../router/path.js'
import { Kind } from '../../router/pattern.js'
import { RouteError } from '../../router/route-error.js'
import { Slot } from '../../router/slots.js'
import { RouteTable } from '../../router/table.js'
import type { Site } from '../site.js'
import type { Scope } from '../structure/scope.js'
import { fillSegment } from '../urls.js'
import type { Choice } from './media-routing.js'
import type { Place, PlaceMatch } from './route-set.js'

/** The URL with its path's last slash added or taken away. */
export function toggleSlash(url: string): string {
  const end = pathEnd(url)
  if (url[end - 1] === '/') return end === 1 ? url : url.slice(0, end - 1) + url.slice(end)
  return url.length < MAX_URL_LENGTH ? `${url.slice(0, end)}/${url.slice(end)}` : url
}

/** The URL with its text in the letter case of a route that fits it in another. Params stay. */
export function recase(
  site: Site,
  places: readonly PlaceMatch[],
  method: string,
  url: string,
): string | undefined {
  for (const { value: place } of places) {
    const table = (place.folded ??= foldedTable(site, place))
    const variant = table.find(method, url)?.variant
    if (variant === undefined) continue

    let slot: number = Slot.Captures
    const capture = (): string => url.slice(table.slots[slot++], table.slots[slot++])
    const end = pathEnd(url)
    const segments = variant.segments.map((segment) => {
      const text = fillSegment(segment, capture)
      return segment.kind === Kind.Rest && text === '' && url[end - 1] !== '/' ? '' : `/${text}`
    })
    const recased = segments.join('') + url.slice(end)
    if (recased.length <= MAX_URL_LENGTH) return recased
  }
  return undefined
}

function foldedTable(site: Site, { table }: Place): RouteTable<Choice> {
  const folded = new RouteTable<Choice>({
    ...site.routes.tableOptions,
    overlap: 'allow',
    ignoreCase: true,
  })
  for (const [method, pattern, choice] of table.entries())
    addIfFree(folded, method, pattern, choice)
  return folded
}

/** The group with the most specific prefix that the path starts with. */
export function findOwner(
  site: Site,
  places: readonly PlaceMatch[],
  path: string,
): { scope: Scope; params: Params } | undefined {
  for (const { value: place, params: hostParams } of places) {
    const table = (place.owners ??= ownerTable(site, place))
    const found = table.find('GET', withoutMalformedTail(path))
    if (found)
      return { scope: found.value, params: Object.assign(namedParams(found.params), hostParams) }
  }
  return undefined
}

function withoutMalformedTail(path: string): string {
  try {
    decodeURIComponent(path)
    return path
  } catch {
    return path.slice(0, path.indexOf('%'))
  }
}

/** Of groups with one prefix, the first owns it, unless only a later one has its own 404. */
function ownerTable(site: Site, place: Place): RouteTable<Scope> {
  const owners = new RouteTable<Scope>({
    engine: 'js',
    ignoreCase: site.routes.tableOptions.ignoreCase,
  })
  const scopes = [...site.scopes].filter((scope) => scope.place === place)
  const withOwn404 = scopes.filter(({ blueprint }) => blueprint.refusals.has(404))
  for (const scope of [...withOwn404, ...scopes])
    addIfFree(owners, 'GET', `${scope.prefix}/*`, scope)
  return owners
}

function addIfFree<Value>(
  table: RouteTable<Value>,
  method: string,
  pattern: string,
  value: Value,
): void {
  try {
    table.add(method, pattern, value)
  } catch (error) {
    if (!(error instanceof RouteError)) throw error
  }
}
