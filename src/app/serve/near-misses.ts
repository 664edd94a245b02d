// What the router does for a URL that no route takes. The tables here are built on the first miss
// after a change.
import { MAX_URL_LENGTH } from '../../router/maxima.js'
import { createRecord, namedParams, type Params } from '../../router/params.js'
import { pathEnd } from '../../router/path.js'
import { Kind } from '../../router/pattern.js'
import { RouteError } from '../../router/route-error.js'
import { Slot } from '../../router/slots.js'
import { RouteTable } from '../../router/table.js'
import type { Compiler } from '../compile/compiler.js'
import type { HostMatch, Table } from '../compile/directory.js'
import type { Mount } from '../compile/mount.js'
import { fillSegment } from '../compile/url-builder.js'

/** The URL with its path's last slash added or taken away. */
export function toggleSlash(url: string): string {
  const end = pathEnd(url)
  if (url[end - 1] === '/') return end === 1 ? url : url.slice(0, end - 1) + url.slice(end)
  return url.length < MAX_URL_LENGTH ? `${url.slice(0, end)}/${url.slice(end)}` : url
}

export class NearMisses {
  private readonly folded = new Map<Table, Table>()
  private readonly owners = new Map<Table, RouteTable<Mount>>()
  private routesRevision = -1
  private groupsRevision = -1

  constructor(private readonly app: Compiler) {}

  /** The URL with its text in the letter case of a route that fits it in another. Params stay. */
  recase(hosts: readonly HostMatch[], method: string, url: string): string | undefined {
    for (const { value } of hosts) {
      const table = this.foldedTable(value)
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

  /** The group with the most specific prefix that the path starts with. */
  ownerOf(hosts: readonly HostMatch[], path: string): { mount: Mount; params: Params } {
    for (const { value, params } of hosts) {
      const found = this.ownerTable(value).find('GET', withoutMalformedTail(path))
      if (found === undefined) continue
      return { mount: found.value, params: Object.assign(namedParams(found.params), params) }
    }
    return { mount: this.app.root, params: createRecord() }
  }

  /** The same routes, in a table that ignores case. */
  private foldedTable(table: Table): Table {
    const { revision, tableOptions } = this.app.routes
    if (this.routesRevision !== revision) this.folded.clear()
    this.routesRevision = revision
    let folded = this.folded.get(table)
    if (folded) return folded
    folded = new RouteTable({ ...tableOptions, overlap: 'allow', ignoreCase: true })
    for (const [method, pattern, choice] of table.entries()) {
      addIfFree(folded, method, pattern, choice)
    }
    this.folded.set(table, folded)
    return folded
  }

  /** Of groups with one prefix, the first owns it, unless only a later one has its own 404. */
  private ownerTable(table: Table): RouteTable<Mount> {
    const { revision, routes } = this.app
    if (this.groupsRevision !== revision) this.owners.clear()
    this.groupsRevision = revision
    let owners = this.owners.get(table)
    if (owners) return owners
    owners = new RouteTable({ engine: 'js', ignoreCase: routes.tableOptions.ignoreCase })
    const mounts = [...this.app.mounts].filter(({ host }) => routes.tableOf(host) === table)
    const withOwn404 = mounts.filter(({ group }) => group.refusals.has(404))
    for (const mount of [...withOwn404, ...mounts]) {
      addIfFree(owners, 'GET', `${mount.prefix}/*`, mount)
    }
    this.owners.set(table, owners)
    return owners
  }
}

function withoutMalformedTail(path: string): string {
  try {
    decodeURIComponent(path)
    return path
  } catch {
    return path.slice(0, path.indexOf('%'))
  }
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
