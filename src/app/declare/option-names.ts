// An option that is misspelt or misplaced would silently leave routes without their guards.
import type { RouteLabels } from '../../context/route-info.js'
import type { Names } from '../../options/check.js'
import type {
  AppOptions,
  GroupOptions,
  RouteOptions,
  ScopeOptions,
  SocketOptions,
} from './option-types.js'

const SCOPE_OPTIONS: Names<ScopeOptions> = {
  limits: true,
  envelope: true,
  readers: true,
  renderers: true,
  parseJson: true,
  stringifyJson: true,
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
  produces: true,
  vendor: true,
  inherit: true,
  wordSeparator: true,
}

export const APP_OPTIONS: Names<AppOptions> = {
  ...SCOPE_OPTIONS,
  ...LABELS,
  use: true,
  wordSeparator: true,
  produces: true,
  vendor: true,
  engine: true,
  basePath: true,
  trailingSlash: true,
  letterCase: true,
  overlap: true,
  context: true,
  tasks: true,
  trustProxy: true,
  ipHeader: true,
  logger: true,
  logRequestErrors: true,
  debug: true,
  cookieSecret: true,
}

/** Whether a route has settings of its own. */
export function hasScopeOptions(options: RouteOptions): boolean {
  for (const name in options) if (name in SCOPE_OPTIONS) return true
  return false
}

/** A copy of the options. It has those that are inherited or are getters too, as a spread has not. */
export function pickOptions<Options extends object>(options: Options, known: object): Options {
  const names = Object.keys(known).filter((name) => name in options)
  return Object.fromEntries(names.map((name) => [name, options[name as keyof Options]])) as Options
}
