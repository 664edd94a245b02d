import { randomUUID } from 'node:crypto'
import type { Context, Middleware } from '../index.js'
import type { Aliases, Names } from '../options/check.js'
import { checkSetup } from './check-setup.js'
import { named } from './named.js'

/** Options of `requestId`. */
export interface RequestIdOptions {
  /** Default `x-request-id`. */
  readonly header?: string
  /** Whether to keep a well-formed id that the request brings. Default true. */
  readonly trustHeader?: boolean
  /** Default: a random UUID. */
  readonly generate?: () => string
}

const OPTIONS: Names<RequestIdOptions> = { header: true, trustHeader: true, generate: true }
const ALIASES: Aliases = {
  headerName: 'header',
  requestIdHeader: 'header',
  generator: 'generate',
  genReqId: 'generate',
}

const WELL_FORMED = /^[\w.:=+/-]{1,128}$/

/** Gives each request an id, in `ctx.state.requestId`, the reply's header and `ctx.log`. */
export function requestId(options?: RequestIdOptions): Middleware<Context, { requestId: string }>
export function requestId(
  options: RequestIdOptions = {},
  ...extra: unknown[]
): Middleware<Context, { requestId: string }> {
  checkSetup('requestId()', options, extra, OPTIONS, ALIASES)
  const { header = 'x-request-id', trustHeader = true, generate = randomUUID } = options
  return named('requestId', (ctx, next) => {
    const given = trustHeader ? ctx.header(header) : undefined
    const id = given !== undefined && WELL_FORMED.test(given) ? given : generate()
    ctx.state.requestId = id
    ctx.log = ctx.log.child({ requestId: id })
    ctx.setHeader(header, id)
    return next()
  })
}
