import { createRecord, type Params } from '../../router/params.js'
import { parsePattern } from '../../router/pattern.js'
import { RouteError } from '../../router/route-error.js'
import { RouteTable, type TableOptions } from '../../router/table.js'
import { ANY_METHOD } from '../declare/declarations.js'
import type { AppOptions } from '../declare/option-types.js'
import { Choice } from './choice.js'
import type { RouteEndpoint } from './endpoint.js'
import { hostParamNames, HostTable } from './hosts.js'

/** No token, so no request can name it. */
export const SOCKET_METHOD = '<WEBSOCKET>'

/** The routes of one host pattern, or of none. */
export type Table = RouteTable<Choice>

/** A table whose host pattern fits a request, with the params of that pattern. */
export interface HostMatch {
  readonly value: Table
  readonly params: Params
}

/** An app's routes: by host, method and path, and by name. */
export class Directory {
  /** In the order in which they were added. */
  readonly endpoints = new Set<RouteEndpoint>()
  /** The routes for any host. */
  readonly table: Table
  readonly tableOptions: TableOptions
  private readonly hosts = new HostTable<Table>()
  private readonly tablesByHost = new Map<string, Table>()
  private readonly onlyAnyHost: readonly HostMatch[]
  private readonly names = new Map<string, Set<RouteEndpoint>>()
  private readonly ignoresSlash: boolean
  /** By id in `table`, the endpoints that need no choice: one cache miss fewer for each request. */
  private plain: (RouteEndpoint | undefined)[] = []
  /** Undefined once there has been a WebSocket route. */
  private socketWaiters: (() => void)[] | undefined = []
  #hasHosts = false
  #revision = 0

  constructor({ engine, overlap, letterCase, trailingSlash }: AppOptions) {
    this.tableOptions = { engine, overlap, ignoreCase: letterCase === 'ignore', fallbacks }
    this.table = new RouteTable(this.tableOptions)
    this.onlyAnyHost = [{ value: this.table, params: createRecord() }]
    this.ignoresSlash = trailingSlash === 'ignore'
  }

  /** Goes up when a route comes or goes. */
  get revision(): number {
    return this.#revision
  }

  /** The table of a host pattern, made if it is new. */
  tableOf(host: string | undefined): Table {
    if (host === undefined) return this.table
    const table =
      this.tablesByHost.get(host) ??
      this.hosts.obtain(host, () => new RouteTable(this.tableOptions))
    this.tablesByHost.set(host, table)
    this.#hasHosts = true
    return table
  }

  /** Where to look for a request's route, in order. */
  tablesFor(host: () => string): readonly HostMatch[] {
    return this.#hasHosts ? [...this.hosts.match(host()), ...this.onlyAnyHost] : this.onlyAnyHost
  }

  /** The endpoint of a route that was looked up in `table`, unless more than the path has a say. */
  plainEndpoint(id: number): RouteEndpoint | undefined {
    if (id < 0 || this.#hasHosts) return undefined
    const { plain } = this
    const known = plain[id]
    if (known !== undefined) return known
    const { value: choice, hasRest } = this.table.variantOf(id)
    // Filled up to here, since V8 turns an array with a large gap into a dictionary.
    while (plain.length < id) plain.push(undefined)
    // A route for the other spelling of the last slash might beat a catch-all.
    const mayYield = hasRest && (this.ignoresSlash || choice.only?.servesFiles)
    return (plain[id] = mayYield ? undefined : choice.only)
  }

  onSocketRoute(notify: () => void): void {
    if (this.socketWaiters) this.socketWaiters.push(notify)
    else notify()
  }

  named(name: string): readonly RouteEndpoint[] {
    return [...(this.names.get(name) ?? [])]
  }

  add(endpoint: RouteEndpoint): void {
    const { pattern, mount, definition } = endpoint
    const { name } = definition.options
    const namesake = name === undefined ? undefined : this.named(name)[0]
    if (namesake && namesake.definition !== definition && !areVersions(namesake, endpoint)) {
      throw new RouteError(`"${name}" names both ${namesake.pattern} and ${pattern}; rename one`)
    }
    if (mount.host?.includes(':')) refuseSharedNames(mount.host, pattern)

    const table = this.tableOf(mount.host)
    const known = table.get(keyOf(endpoint), pattern)
    const choice = known ?? new Choice()
    choice.add(endpoint)
    if (known === undefined) table.add(keyOf(endpoint), pattern, choice)
    this.changed()
    this.endpoints.add(endpoint)
    if (definition.socket) {
      for (const notify of this.socketWaiters ?? []) notify()
      this.socketWaiters = undefined
    }
    if (name !== undefined) {
      this.names.set(name, (this.names.get(name) ?? new Set<RouteEndpoint>()).add(endpoint))
    }
  }

  remove(endpoint: RouteEndpoint): void {
    const table = this.tableOf(endpoint.mount.host)
    const choice = table.get(keyOf(endpoint), endpoint.pattern)!
    choice.remove(endpoint)
    if (choice.endpoints.length === 0) table.remove(keyOf(endpoint), endpoint.pattern)
    this.changed()
    this.endpoints.delete(endpoint)
    const { name = '' } = endpoint.definition.options
    const namesakes = this.names.get(name)
    if (namesakes?.delete(endpoint) && namesakes.size === 0) this.names.delete(name)
  }

  private changed(): void {
    this.#revision++
    this.plain = []
  }
}

export function keyOf({ definition, method }: RouteEndpoint): string {
  return definition.socket ? SOCKET_METHOD : method
}

/** The versions of one route share its name. */
function areVersions(a: RouteEndpoint, b: RouteEndpoint): boolean {
  const isVersioned = a.media.version.length > 0 && b.media.version.length > 0
  return (
    isVersioned && a.method === b.method && a.pattern === b.pattern && a.mount.host === b.mount.host
  )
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
