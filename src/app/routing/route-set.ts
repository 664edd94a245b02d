import { createRecord, type Params } from '../../router/params.js'
import { parsePattern } from '../../router/pattern.js'
import { RouteError } from '../../router/route-error.js'
import { RouteTable, type TableOptions } from '../../router/table.js'
import type { AppOptions } from '../options.js'
import type { Endpoint } from '../pipeline/endpoint.js'
import type { Scope } from '../structure/scope.js'
import { hostParamNames, HostTable } from './hosts.js'
import { Choice } from './media-routing.js'

/** The method of routes that take every method. */
export const ANY_METHOD = '*'
/** No token, so no request can name it. */
export const SOCKET_METHOD = '<WEBSOCKET>'

/** The routes of one host pattern, or of none. */
export class Place {
  readonly table: RouteTable<Choice>
  /** The same routes in lower case, for redirects. Made on the first miss after a change. */
  folded: RouteTable<Choice> | undefined = undefined
  /** The group that owns each path, for misses. Made likewise. */
  owners: RouteTable<Scope> | undefined = undefined

  constructor(options: TableOptions) {
    this.table = new RouteTable(options)
  }
}

export interface PlaceMatch {
  readonly value: Place
  readonly params: Params
}

/** An app's endpoints, by host, method and path, and by name. */
export class RouteSet {
  /** In the order in which they were added. */
  readonly endpoints = new Set<Endpoint>()
  readonly anyHost: Place
  readonly table: RouteTable<Choice>
  hasHosts = false
  /** By id in `table`, the endpoints that need no choice: one cache miss fewer for each request. */
  plain: (Endpoint | undefined)[] = []
  private readonly hosts = new HostTable<Place>()
  private readonly onlyAnyHost: readonly PlaceMatch[]
  private readonly names = new Map<string, Set<Endpoint>>()
  /** Undefined once there has been a WebSocket route. */
  private socketWaiters: (() => void)[] | undefined = []
  readonly tableOptions: TableOptions

  constructor({ engine, overlap, letterCase }: AppOptions) {
    this.tableOptions = { engine, overlap, ignoreCase: letterCase === 'ignore', fallbacks }
    this.anyHost = new Place(this.tableOptions)
    this.table = this.anyHost.table
    this.onlyAnyHost = [{ value: this.anyHost, params: createRecord() }]
  }

  placeOf(host: string | undefined): Place {
    if (host === undefined) return this.anyHost
    const place = this.hosts.obtain(host, () => new Place(this.tableOptions))
    this.hasHosts = true
    return place
  }

  /** Where to look for a request's route, in order. */
  placesFor(host: () => string): readonly PlaceMatch[] {
    return this.hasHosts ? [...this.hosts.match(host()), ...this.onlyAnyHost] : this.onlyAnyHost
  }

  onSocketRoute(notify: () => void): void {
    if (this.socketWaiters) this.socketWaiters.push(notify)
    else notify()
  }

  named(name: string): readonly Endpoint[] {
    return [...(this.names.get(name) ?? [])]
  }

  add(endpoint: Endpoint): void {
    const { pattern, scope, definition } = endpoint
    const { name } = definition!.options
    const namesake = name === undefined ? undefined : this.named(name)[0]
    if (namesake && namesake.definition !== definition) {
      throw new RouteError(`"${name}" names both ${namesake.pattern} and ${pattern}; rename one`)
    }
    const { host, place } = scope
    if (host?.includes(':')) refuseSharedNames(host, pattern)

    const known = place.table.get(keyOf(endpoint), pattern)
    const choice = known ?? new Choice()
    choice.add(endpoint)
    if (known === undefined) place.table.add(keyOf(endpoint), pattern, choice)
    place.folded = undefined
    this.plain = []
    this.endpoints.add(endpoint)
    if (definition!.socket) {
      for (const notify of this.socketWaiters ?? []) notify()
      this.socketWaiters = undefined
    }
    if (name !== undefined)
      this.names.set(name, (this.names.get(name) ?? new Set<Endpoint>()).add(endpoint))
  }

  remove(endpoint: Endpoint): void {
    const { place } = endpoint.scope
    const choice = place.table.get(keyOf(endpoint), endpoint.pattern)!
    choice.remove(endpoint)
    if (choice.endpoints.length === 0) place.table.remove(keyOf(endpoint), endpoint.pattern)
    place.folded = undefined
    this.plain = []
    this.endpoints.delete(endpoint)
    const { name = '' } = endpoint.definition!.options
    const namesakes = this.names.get(name)
    if (namesakes?.delete(endpoint) && namesakes.size === 0) this.names.delete(name)
  }
}

export function keyOf({ definition, method }: Endpoint): string {
  return definition?.socket ? SOCKET_METHOD : method
}

const TO_ANY = [ANY_METHOD]

/** These routes enter each other's trees, so that precedence holds across them in one lookup. */
function fallbacks(method: string): readonly string[] {
  if (method === ANY_METHOD || method === SOCKET_METHOD) return []
  return method === 'HEAD' ? ['GET', ANY_METHOD] : TO_ANY
}

function refuseSharedNames(host: string, pattern: string): void {
  const names = parsePattern(pattern).flatMap(({ params }) => params.map(({ name }) => name))
  const shared = hostParamNames(host).find((name) => names.includes(name))
  if (shared !== undefined) {
    throw new RouteError(`"${shared}" names a param of both ${host} and ${pattern}; rename one`)
  }
}
