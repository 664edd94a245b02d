import type { RouteInfo } from '../../context/callbacks.js'
import type { RouteLabels } from '../../context/route-info.js'
import type { Settings } from '../../context/settings.js'
import type { RouteDefinition } from '../declare/declarations.js'
import { joinPath } from '../declare/prefixes.js'
import type { RouteMedia } from './media.js'
import type { Mount } from './mount.js'

interface MountedRoute {
  readonly mount: Mount
  readonly definition: RouteDefinition
  readonly method: string
  readonly pattern: string
  readonly media: RouteMedia
  readonly settings: Settings
}

export function describeRoute(endpoint: MountedRoute): RouteInfo {
  const { mount, definition, media } = endpoint
  const { options } = definition
  const labels: RouteLabels[] = [...mount.lineage.map(({ group }) => group.options), options]
  const innermost = <Key extends keyof RouteLabels>(key: Key): RouteLabels[Key] | undefined =>
    labels.findLast((label) => label[key] !== undefined)?.[key]
  const middleware = [
    ...mount.wrappers.flatMap(({ group }) => group.middleware),
    ...(options.use ?? []),
  ]

  return Object.freeze({
    method: endpoint.method,
    path: joinPath(mount.prefix, definition.path),
    pattern: endpoint.pattern,
    host: mount.host,
    name: options.name,
    summary: options.summary,
    description: options.description,
    meta: Object.freeze(labels.reduce((meta, label) => ({ ...meta, ...label.meta }), {})),
    tags: Object.freeze([...new Set(labels.flatMap(({ tags = [] }) => tags))]),
    security: innermost('security'),
    deprecated: innermost('deprecated'),
    hidden: innermost('hidden'),
    params: options.params,
    query: options.query,
    headers: options.headers,
    body: options.body,
    responses: options.responses,
    produces: Object.freeze(media.produces),
    consumes: Object.freeze(media.consumes),
    websocket: definition.socket !== undefined,
    envelope: endpoint.settings.envelope,
    handler: definition.handlerName,
    middleware: Object.freeze(
      middleware.map((item) => (typeof item === 'string' ? item : item.name)),
    ),
  })
}

/** Sorted `METHOD /path` lines. */
export function formatPaths(routes: readonly RouteInfo[]): string {
  return [...new Set(routes.map(({ method, path }) => `${method} ${path}`))].sort().join('\n')
}

/** Aligned columns for a terminal. */
export function formatTable(routes: readonly RouteInfo[]): string {
  const named = (name: string): string => name || '(anonymous)'
  const rows = routes
    .map((route) => [
      route.websocket ? 'WS' : route.method,
      (route.host ?? '') + route.path,
      route.name ?? '',
      named(route.handler),
      route.middleware.map(named).join(', '),
      [...route.consumes.map((type) => `<${type}`), ...route.produces].join(' '),
    ])
    .sort((a, b) => compare(a[1]!, b[1]!) || compare(a[0]!, b[0]!))
  const heads = ['METHOD', 'PATH', 'NAME', 'HANDLER', 'MIDDLEWARE', 'MEDIA']
  const widths = heads.map((head, column) => {
    const widest = rows.reduce((width, row) => Math.max(width, row[column]!.length), 0)
    return widest === 0 && column > 1 ? 0 : Math.max(widest, head.length) + 2
  })
  const format = (row: readonly string[]): string =>
    row
      .map((cell, column) => (widths[column] ? cell.padEnd(widths[column]) : ''))
      .join('')
      .trimEnd()
  return [heads, ...rows].map(format).join('\n')
}

function compare(a: string, b: string): number {
  return a < b ? -1 : Number(a > b)
}
