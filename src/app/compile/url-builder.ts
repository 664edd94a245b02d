import type { UrlParams, UrlQuery } from '../../context/url-values.js'
import { Kind, type Param, parsePattern, type Segment } from '../../router/pattern.js'
import { type Directory, keyOf } from './directory.js'
import type { RouteEndpoint } from './endpoint.js'
import type { Mount } from './mount.js'

/** Builds the URLs of named routes. */
export class UrlBuilder {
  private readonly parsed = new WeakMap<RouteEndpoint, readonly Segment[]>()

  constructor(private readonly routes: Directory) {}

  /** A route that is mounted twice is taken from the place nearest to `from`. */
  build(name: string, params: UrlParams = {}, query: UrlQuery = {}, from?: Mount): string {
    const shared = ({ mount }: RouteEndpoint): number =>
      mount.lineage.filter((outer) => from?.lineage.includes(outer)).length
    const [endpoint] = this.routes.named(name).toSorted((a, b) => shared(b) - shared(a))
    if (endpoint === undefined) throw new RangeError(`No route is named "${name}"`)
    const refuse = (reason: string): never => {
      throw new RangeError(`Cannot build a URL for "${name}" (${endpoint.pattern}): ${reason}`)
    }

    const given = new Map<string, string>()
    const valueOf = ({ name: key }: Param): string | undefined =>
      key !== undefined && Object.hasOwn(params, key) ? params[key]?.toString() : undefined
    let path = ''
    for (const segment of this.segmentsOf(endpoint)) {
      if (segment.optional && valueOf(segment.params[0]!) === undefined) continue
      const text = fillSegment(segment, (param) => {
        const value = valueOf(param) ?? refuse(`the param "${param.name ?? '*'}" is missing`)
        if (param.test?.test(value) === false)
          refuse(`"${param.name}" must fit ${param.constraint}`)
        if (/\p{Surrogate}/u.test(value)) refuse(`"${param.name}" has a lone surrogate`)
        given.set(param.name!, value)
        return segment.kind === Kind.Rest
          ? value.split('/').map(encodeURIComponent).join('/')
          : encodeURIComponent(value)
      })
      path += `/${text}`
    }
    path ||= '/'
    if (/^\/\/|\/\.\.?(\/|$)/.test(path)) refuse(`clients would not send ${path} as it is`)
    if (!this.leadsBack(endpoint, path, given))
      refuse(`${path} would not lead back to it with these params`)
    return path + formatQuery(query)
  }

  private segmentsOf(endpoint: RouteEndpoint): readonly Segment[] {
    const segments = this.parsed.get(endpoint) ?? parsePattern(endpoint.pattern)
    this.parsed.set(endpoint, segments)
    return segments
  }

  /** An empty value, a separator in a value, or a better route can each lead elsewhere. */
  private leadsBack(
    endpoint: RouteEndpoint,
    path: string,
    given: ReadonlyMap<string, string>,
  ): boolean {
    const table = this.routes.tableOf(endpoint.mount.host)
    const found = table.find(keyOf(endpoint), path)
    if (!found?.value.endpoints.includes(endpoint)) return false
    return [...given].every(([name, value]) => found.params[name] === value)
  }
}

/** A segment's text, encoded, with what `fill` gives for each param. */
export function fillSegment({ texts, params }: Segment, fill: (param: Param) => string): string {
  const filled = params.map((param, index) => fill(param) + encodeText(texts[index + 1] ?? ''))
  return encodeText(texts[0] ?? '') + filled.join('')
}

/** Escapes only what a segment cannot hold, so that `:` and `@` stay readable. */
function encodeText(text: string): string {
  return text.replace(/[^\w.~!$&'()*+,;=:@-]+/g, encodeURIComponent)
}

function formatQuery(query: UrlQuery): string {
  const search = new URLSearchParams()
  for (const [key, value] of Object.entries(query)) {
    for (const item of [value ?? []].flat()) search.append(key, String(item))
  }
  return search.size === 0 ? '' : `?${search.toString()}`
}
