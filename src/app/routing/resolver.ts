import { ABSOLUTE_FORM, clientHost } from '../../context/client.js'
import type { Exchange } from '../../context/exchange.js'
import { HttpError, unreadable } from '../../http/http-error.js'
import { isThenable, noop } from '../../http/promises.js'
import { MAX_URL_LENGTH } from '../../router/limits.js'
import { normalizeMethod } from '../../router/methods.js'
import { createRecord, type Params } from '../../router/params.js'
import { pathEnd } from '../../router/path.js'
import type { Found } from '../../router/table.js'
import type { Endpoint } from '../pipeline/endpoint.js'
import type { Site } from '../site.js'
import type { Choice } from './media-routing.js'
import { findOwner, recase, toggleSlash } from './near-misses.js'
import type { RefusalKind } from './refusals.js'
import { ANY_METHOD, type PlaceMatch, SOCKET_METHOD } from './route-set.js'

/** Where a request goes, and what the router has learnt on the way. */
export interface Resolution {
  readonly endpoint: Endpoint
  readonly params: Params
  /** Names and values for the reply. */
  readonly headers?: Readonly<Record<string, string>>
  readonly mediaType?: string
  readonly location?: string
  readonly error?: unknown
  /** No route takes it, and the app has no reply of its own for that. */
  readonly isUnmatched?: boolean
}

/** Routes one request in full: by host and media type too, and to a refusal if need be. */
export class Resolver {
  method: string
  url: string
  /** The path and query before any rewriting. */
  private readonly askedUrl: string
  private places: readonly PlaceMatch[] = []

  constructor(
    private readonly site: Site,
    private readonly exchange: Exchange,
  ) {
    const { url } = exchange
    const origin = url.startsWith('/') ? undefined : ABSOLUTE_FORM.exec(url)?.[0]
    const rest = url.slice(origin?.length)
    this.method = exchange.method
    this.url = origin === undefined || rest.startsWith('/') ? rest : `/${rest}`
    this.askedUrl = this.url
  }

  resolve(): Resolution {
    try {
      this.prepare()
      const found = this.findLoosely(this.method)
      return found ? this.choose(found) : this.miss()
    } catch (error) {
      return { ...this.refuseInOwner('error'), error: this.explain(error) }
    }
  }

  /** Undefined unless a WebSocket route takes the request. */
  resolveSocket(): Resolution | undefined {
    try {
      this.prepare()
      const found = this.findLoosely(SOCKET_METHOD)
      return found && this.choose(found)
    } catch {
      // Served as a plain request, which reports the error.
      return undefined
    }
  }

  private prepare(): void {
    const { site, exchange } = this
    this.places = site.routes.placesFor(() => clientHost(exchange, site.root.settings))
    for (const rewriter of site.rewriters) {
      const header = (name: string): string | undefined => exchange.header(name.toLowerCase())
      const change = rewriter.rewrite({ method: this.method, url: this.url, header })
      if (isThenable(change)) {
        change.then(noop, noop)
        throw new TypeError('A rewriter cannot be asynchronous')
      }
      const url = change?.url ?? this.url
      if (typeof url !== 'string') throw new TypeError('A rewriter must give its url as a string')
      this.method = normalizeMethod(change?.method ?? this.method)
      this.url = url
    }
  }

  private explain(error: unknown): unknown {
    if (this.url.length > MAX_URL_LENGTH) {
      return new HttpError(414, `The URL is longer than ${MAX_URL_LENGTH} characters`)
    }
    return error instanceof URIError ? unreadable('params', 'Malformed', error.message) : error
  }

  private find(method: string, url: string): Found<Choice> | undefined {
    for (const { value: place, params: hostParams } of this.places) {
      const found = place.table.find(method, url)
      if (found === undefined) continue
      Object.assign(found.params, hostParams)
      return found
    }
    return undefined
  }

  /** Where the last slash is ignored, a route for the other spelling beats a catch-all. */
  private findLoosely(method: string): Found<Choice> | undefined {
    const exact = this.find(method, this.url)
    if (!this.site.ignoresSlash || (exact && !exact.variant.hasRest)) return exact
    const other = this.find(method, toggleSlash(this.url))
    return other && !(exact && other.variant.hasRest) ? other : exact
  }

  private choose({ variant: { value: choice }, params }: Found<Choice>): Resolution {
    if (choice.only) return { endpoint: choice.only, params }
    const { endpoint, refusal, mediaType } = choice.select(this.exchange)
    const headers: Record<string, string> = choice.variesByAccept ? { vary: 'Accept' } : {}
    if (refusal === 415)
      headers.accept = [...new Set(choice.endpoints.flatMap(({ media }) => media.consumes))].join(
        ', ',
      )
    return {
      endpoint: refusal ? endpoint.scope.refusal(refusal) : endpoint,
      params,
      headers,
      mediaType,
    }
  }

  private miss(): Resolution {
    const { method, url } = this
    if (url === '*' && method === 'OPTIONS') {
      const methods = this.places.flatMap(({ value }) => value.table.methodNames())
      return { ...this.refuseInOwner('options'), headers: { allow: allowHeader(methods) } }
    }
    const socket = method === 'GET' ? this.findLoosely(SOCKET_METHOD) : undefined
    if (socket) return { ...refuseAt(socket, 426), headers: { upgrade: 'websocket' } }
    return this.redirect() ?? this.otherMethods() ?? this.unmatched(this.refuseInOwner(404), 404)
  }

  private redirect(): Resolution | undefined {
    const { method, url, places } = this
    const { trailingSlash = 'redirect', letterCase } = this.site.options
    const spellings = trailingSlash === 'strict' ? [url] : [url, toggleSlash(url)]
    const recased =
      letterCase === 'redirect'
        ? spellings.map((spelling) => recase(this.site, places, method, spelling))
        : []
    for (const spelling of [spellings[1], ...recased]) {
      const found = spelling && this.find(method, spelling)
      if (!found) continue
      const location = url === this.askedUrl ? spelling : this.unrewritten(spelling)
      // A browser would read "//host" as another origin.
      if (location === undefined || location.startsWith('//')) continue
      return { ...refuseAt(found, 'redirect'), location: this.mountPath() + location }
    }
    return undefined
  }

  /** A rewritten URL means nothing to the client, and only a change of slash can be carried back. */
  private unrewritten(spelling: string): string | undefined {
    const { url, askedUrl } = this
    const endsInSlash = (text: string): boolean => text[pathEnd(text) - 1] === '/'
    if (spelling !== toggleSlash(url) || endsInSlash(url) !== endsInSlash(askedUrl))
      return undefined
    const location = toggleSlash(askedUrl)
    return location === askedUrl ? undefined : location
  }

  /** What Express or Connect cut off the front of the URL. */
  private mountPath(): string {
    const { originalUrl } = (this.exchange.node?.req ?? {}) as { originalUrl?: string }
    const { askedUrl } = this
    const mount = originalUrl?.endsWith(askedUrl) ? originalUrl.slice(0, -askedUrl.length) : ''
    return /^\/[^/\\]/.test(mount) ? mount : ''
  }

  private otherMethods(): Resolution | undefined {
    const routes = new Map<string, Found<Choice>>()
    for (const method of new Set(this.places.flatMap(({ value }) => value.table.methodNames()))) {
      const found = this.findLoosely(method)
      if (found) routes.set(method, found)
    }
    // A preflight belongs to the group of the request that it asks about.
    const asked = this.exchange.header('access-control-request-method')?.toUpperCase() ?? 'GET'
    const [first] = [...routes.keys()].sort()
    const owner = routes.get(asked) ?? routes.get(first ?? '')
    if (owner === undefined) return undefined
    const headers = { allow: allowHeader([...routes.keys()]) }
    if (this.method === 'OPTIONS') return { ...refuseAt(owner, 'options'), headers }
    return this.unmatched({ ...refuseAt(owner, 405), headers }, 405)
  }

  private unmatched(resolution: Resolution, status: 404 | 405): Resolution {
    const own = resolution.endpoint.scope.nearest(({ refusals }) => refusals.get(status))
    return { ...resolution, isUnmatched: own === undefined }
  }

  private refuseInOwner(kind: RefusalKind): Resolution {
    const { url } = this
    const path = url.slice(0, Math.min(pathEnd(url), MAX_URL_LENGTH))
    const owner = findOwner(this.site, this.places, path)
    return {
      endpoint: (owner?.scope ?? this.site.root).refusal(kind),
      params: owner?.params ?? createRecord(),
    }
  }
}

function refuseAt({ variant, params }: Found<Choice>, kind: RefusalKind): Resolution {
  return { endpoint: variant.value.endpoints[0]!.scope.refusal(kind), params }
}

function allowHeader(routed: readonly string[]): string {
  const methods = new Set(routed.map((method) => (method === SOCKET_METHOD ? 'GET' : method)))
  if (routed.includes('GET')) methods.add('HEAD')
  methods.delete(ANY_METHOD)
  return [...methods.add('OPTIONS')].sort().join(', ')
}
