import type { Context } from '../../context/context.js'
import { ABSOLUTE_FORM, clientHost, forwardedPrefix } from '../../context/request/remote.js'
import type { Exchange } from '../../context/exchange.js'
import { HttpError, unreadable } from '../../http/http-error.js'
import { isThenable, noop } from '../../http/promises.js'
import { MAX_URL_LENGTH } from '../../router/maxima.js'
import { normalizeMethod } from '../../router/methods.js'
import type { Params } from '../../router/params.js'
import { pathEnd } from '../../router/path.js'
import type { Found } from '../../router/table.js'
import type { Choice } from '../compile/choice.js'
import type { Compiler } from '../compile/compiler.js'
import { type HostMatch, SOCKET_METHOD } from '../compile/directory.js'
import type { Endpoint } from '../compile/endpoint.js'
import type { Mount } from '../compile/mount.js'
import { ANY_METHOD } from '../declare/declarations.js'
import type { Handler, Rewriter } from '../declare/handler-types.js'
import type { Refusal } from '../steps/refusals.js'
import { type NearMisses, toggleSlash } from './near-misses.js'

/** The group in which the router answers, and the params that it has there. */
interface Place {
  readonly mount: Mount
  readonly params: Params
}

/** Where a request goes, and what the router has learnt on the way. */
export interface Resolution {
  readonly endpoint: Endpoint
  readonly params: Params
  /** Names and values for the reply. */
  readonly headers?: Readonly<Record<string, string>>
  readonly mediaType?: string
  /** `mediaType` is a group's, and does not hold for text or bytes. */
  readonly isForDataOnly?: boolean
  /** The router's own reply, in place of the endpoint's handler. */
  readonly handler?: Handler
  /** No route takes it, and the app has no reply of its own for that. */
  readonly isUnmatched?: boolean
}

/** Routes one request in full: by host and media type too, and to a refusal if need be. */
export class Resolver {
  method: string
  url: string
  /** The path and query before any rewriting. */
  private readonly askedUrl: string
  private hosts: readonly HostMatch[] = []

  constructor(
    private readonly app: Compiler,
    private readonly nearMisses: NearMisses,
    private readonly rewriters: readonly Rewriter[],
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
      if (this.method === 'CONNECT' && !this.url.startsWith('/')) return this.tunnel()
      const found = this.findLoosely(this.method)
      if (found === undefined) return this.miss()
      return found.value.only?.servesFiles ? this.files(found) : this.choose(found)
    } catch (error) {
      const explained = this.explain(error)
      return this.answer(this.owner(), () => {
        throw explained
      })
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
    const { app, exchange } = this
    this.hosts = app.routes.tablesFor(() => clientHost(exchange, app.root.settings))
    for (const rewriter of this.rewriters) {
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
    for (const { value: table, params: hostParams } of this.hosts) {
      const found = table.find(method, url)
      if (found === undefined) continue
      Object.assign(found.params, hostParams)
      return found
    }
    return undefined
  }

  /** Where the last slash is ignored, a route for the other spelling beats a catch-all. */
  private findLoosely(method: string): Found<Choice> | undefined {
    const ignoresSlash = this.app.options.trailingSlash === 'ignore'
    const exact = this.find(method, this.url)
    if (!ignoresSlash || (exact && !exact.variant.hasRest)) return exact
    const other = this.find(method, toggleSlash(this.url))
    return other && !(exact && other.variant.hasRest) ? other : exact
  }

  private choose({ variant: { value: choice }, params }: Found<Choice>): Resolution {
    if (choice.only) return { endpoint: choice.only, params }
    const { endpoint, refusal, mediaType } = choice.select(this.exchange, this.url)
    const headers: Record<string, string> = choice.variesByAccept ? { vary: 'Accept' } : {}
    if (refusal === 415) headers.accept = choice.consumed
    return {
      endpoint: refusal ? this.app.refusal(endpoint.mount, refusal) : endpoint,
      params,
      headers,
      mediaType,
      isForDataOnly: endpoint.media.isInherited,
    }
  }

  /** An authority is routed as the path `/`, and only to a route that names CONNECT itself. */
  private tunnel(): Resolution {
    // HTTP/2 has it in a header.
    this.url ||= this.exchange.header(':authority') ?? ''
    for (const { value: table, params } of this.hosts) {
      const found = table
        .findAll('CONNECT', '/')
        .find(({ value }) => value.endpoints[0]!.method === 'CONNECT')
      if (found) return this.choose({ ...found, params: Object.assign(found.params, params) })
    }
    return { ...this.refuse(this.nearMisses.ownerOf(this.hosts, '/'), 404), isUnmatched: false }
  }

  /** Where it has no file, `serveStatic` makes the redirect that its catch-all has hidden. */
  private files(found: Found<Choice>): Resolution {
    const resolution = this.choose(found)
    const redirect = this.redirect(({ variant }) => !variant.hasRest)?.handler
    if (redirect === undefined) return resolution
    const serve = resolution.endpoint.handler as (ctx: Context, nearMiss: Handler) => unknown
    const nearMiss = Object.assign(redirect, { isRedirect: true })
    return { ...resolution, handler: (ctx) => serve(ctx, nearMiss) }
  }

  private miss(): Resolution {
    const { method, url } = this
    if (url === '*' && method === 'OPTIONS') {
      const methods = this.hosts.flatMap(({ value }) => value.methodNames())
      return { ...this.answer(this.owner(), noContent), headers: { allow: allowHeader(methods) } }
    }
    const socket = method === 'GET' ? this.findLoosely(SOCKET_METHOD) : undefined
    if (socket) return { ...this.refuse(placeOf(socket), 426), headers: { upgrade: 'websocket' } }
    return this.redirect() ?? this.otherMethods() ?? this.refuse(this.owner(), 404)
  }

  private redirect(isFit?: (found: Found<Choice>) => boolean): Resolution | undefined {
    const { method, url, hosts } = this
    const { trailingSlash = 'redirect', letterCase } = this.app.options
    const spellings = trailingSlash === 'strict' ? [url] : [url, toggleSlash(url)]
    const recased =
      letterCase === 'redirect'
        ? spellings.map((spelling) => this.nearMisses.recase(hosts, method, spelling))
        : []
    for (const spelling of [spellings[1], ...recased]) {
      const found = spelling && this.find(method, spelling)
      if (!found || isFit?.(found) === false) continue
      const location = url === this.askedUrl ? spelling : this.unrewritten(spelling)
      // A browser would read "//host" as another origin.
      if (location === undefined || location.startsWith('//')) continue
      const status = method === 'GET' || method === 'HEAD' ? 301 : 308
      const place = placeOf(found)
      const target =
        forwardedPrefix(this.exchange, place.mount.settings) + this.mountPath() + location
      return this.answer(place, (ctx) => ctx.redirect(target, status))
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
    for (const method of new Set(this.hosts.flatMap(({ value }) => value.methodNames()))) {
      const found = this.findLoosely(method)
      if (found) routes.set(method, found)
    }
    // A preflight belongs to the group of the request that it asks about.
    const asked = this.exchange.header('access-control-request-method')?.toUpperCase() ?? 'GET'
    const [first] = [...routes.keys()].sort()
    const owner = routes.get(asked) ?? routes.get(first ?? '')
    if (owner === undefined) return undefined
    const headers = { allow: allowHeader([...routes.keys()]) }
    if (this.method === 'OPTIONS') return { ...this.answer(placeOf(owner), noContent), headers }
    return { ...this.refuse(placeOf(owner), 405), headers }
  }

  private refuse({ mount, params }: Place, status: Refusal): Resolution {
    const endpoint = this.app.refusal(mount, status)
    return { endpoint, params, isUnmatched: status < 406 && !mount.refusalHandler(status) }
  }

  private answer({ mount, params }: Place, handler: Handler): Resolution {
    return { endpoint: this.app.routerEndpoint(mount), params, handler }
  }

  private owner(): Place {
    const { url } = this
    return this.nearMisses.ownerOf(this.hosts, url.slice(0, Math.min(pathEnd(url), MAX_URL_LENGTH)))
  }
}

const noContent: Handler = (ctx) => ctx.status(204)

function placeOf({ value, params }: Found<Choice>): Place {
  return { mount: value.endpoints[0]!.mount, params }
}

function allowHeader(routed: readonly string[]): string {
  const methods = new Set(routed.map((method) => (method === SOCKET_METHOD ? 'GET' : method)))
  if (routed.includes('GET')) methods.add('HEAD')
  methods.delete(ANY_METHOD)
  return [...methods.add('OPTIONS')].sort().join(', ')
}
