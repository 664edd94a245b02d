import type { Aliases } from '../options/check.js'

/** What other frameworks call the place and the guards of a route that a plugin adds. */
export const ROUTE_ALIASES: Aliases = {
  routePrefix: 'path',
  prefix: 'path',
  url: 'path',
  middleware: 'use',
  before: 'use',
  auth: 'use',
  guard: 'use',
  onRequest: 'use',
  preHandler: 'use',
  beforeHandle: 'use',
  uiHooks: 'use',
}

export const GUARD_REMEDY = 'pass middleware as { use: [...] }'
