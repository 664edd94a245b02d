// An option that is misspelt or misplaced would silently leave routes without their guards.
import type { RouteLabels } from '../context/route-info.js'
import type { ScopeOptions } from '../context/settings.js'
import type { AppOptions, GroupOptions, RouteOptions } from './options.js'
import type { SocketOptions } from './websocket/upgrade.js'

/** The compiler keeps each of these in step with its interface. */
type Names<Options> = Readonly<Record<keyof Options, true>>

const SCOPE_OPTIONS: Names<ScopeOptions> = {
  limits: true,
  envelope: true,
  readers: true,
  renderers: true,
  parseJson: true,
  templates: true,
  enforceResponses: true,
}

const LABELS: Names<RouteLabels> = {
  meta: true,
  tags: true,
  security: true,
  deprecated: true,
  hidden: true,
}

export const ROUTE_OPTIONS: Names<RouteOptions> = {
  ...SCOPE_OPTIONS,
  ...LABELS,
  use: true,
  name: true,
  params: true,
  query: true,
  headers: true,
  body: true,
  responses: true,
  produces: true,
  consumes: true,
  version: true,
  node: true,
  summary: true,
  description: true,
}

export const SOCKET_OPTIONS: Names<SocketOptions> = {
  use: true,
  name: true,
  meta: true,
  params: true,
  query: true,
  headers: true,
  origin: true,
  protocols: true,
  maxPayload: true,
  pingInterval: true,
}

export const GROUP_OPTIONS: Names<GroupOptions> = {
  ...SCOPE_OPTIONS,
  ...LABELS,
  use: true,
  host: true,
  inherit: true,
  wordSeparator: true,
}

export const APP_OPTIONS: Names<AppOptions> = {
  ...SCOPE_OPTIONS,
  ...LABELS,
  use: true,
  wordSeparator: true,
  engine: true,
  basePath: true,
  trailingSlash: true,
  letterCase: true,
  overlap: true,
  context: true,
  tasks: true,
  trustProxy: true,
  logger: true,
  logRequestErrors: true,
  debug: true,
  cookieSecret: true,
}

/** Throws unless `options` is an object that has only the keys of `known`. */
export function assertOptions(owner: string, options: unknown, known: object): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError(
      `The options of ${owner} must be an object; pass middleware as { use: [...] }`,
    )
  }
  for (const name of Object.keys(options)) {
    if (Object.hasOwn(known, name)) continue
    const names = Object.keys(known).sort().join(', ')
    throw new TypeError(`"${name}" is not an option of ${owner}; there are ${names}`)
  }
}

/** Whether a route has settings of its own. */
export function hasScopeOptions(options: RouteOptions): boolean {
  for (const name in options) if (name in SCOPE_OPTIONS) return true
  return false
}

/** Throws unless `value` is undefined or one of `choices`. */
export function assertChoice(name: string, value: unknown, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value as string)) return
  throw new TypeError(`${name} must be one of ${choices.join(', ')}, not ${JSON.stringify(value)}`)
}

/** Throws unless `value` is undefined or a number from `least` to `most`. */
export function assertInRange(name: string, value: unknown, least: number, most: number): void {
  if (value === undefined || (typeof value === 'number' && value >= least && value <= most)) return
  const range = most === Infinity ? `at least ${least}` : `from ${least} to ${most}`
  throw new TypeError(`${name} must be ${range}, as a number`)
}
