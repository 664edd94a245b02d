import type { App, Context } from '../index.js'
import type { Aliases, Names } from '../options/check.js'
import { checkSetup } from './check-setup.js'

/** Options of `health`. */
export interface HealthOptions {
  /** Answers 200 for as long as the process serves. Default `/healthz`. */
  readonly livePath?: string
  /** Answers 503 while the app is closing or a check fails. Default `/readyz`. */
  readonly readyPath?: string
  /** By name. One fails by throwing, by giving `false`, or by taking longer than `timeout`. */
  readonly checks?: Readonly<Record<string, (ctx: Context) => unknown>>
  /** Milliseconds. Default 2,000. */
  readonly timeout?: number
}

const OPTIONS: Names<HealthOptions> = {
  livePath: true,
  readyPath: true,
  checks: true,
  timeout: true,
}
const ALIASES: Aliases = {
  healthChecks: 'checks',
  livenessPath: 'livePath',
  readinessPath: 'readyPath',
  path: 'write livePath or readyPath',
  use: 'the probes skip middleware; add routes of your own to guard them',
}

/** Adds a liveness and a readiness route, which skip the app's middleware. */
export function health<C extends Context>(app: App<C>, options?: HealthOptions): void
export function health<C extends Context>(
  app: App<C>,
  options: HealthOptions = {},
  ...extra: unknown[]
): void {
  checkSetup('health()', options, extra, OPTIONS, ALIASES)
  const { livePath = '/healthz', readyPath = '/readyz', checks = {}, timeout = 2000 } = options
  const probes = app.group('', { inherit: false, hidden: true, envelope: false })

  probes.get(livePath, { produces: [] }, function live(ctx) {
    return ctx.setHeader('cache-control', 'no-store').json({ status: 'ok' })
  })

  probes.get(readyPath, { produces: [] }, async function ready(ctx) {
    ctx.setHeader('cache-control', 'no-store')
    if (app.closing) return ctx.json({ status: 'closing' }, 503)
    const run = async ([name, check]: [string, (ctx: Context) => unknown]): Promise<
      [string, string]
    > => {
      try {
        return [name, (await within(timeout, check(ctx))) === false ? 'failed' : 'ok']
      } catch (err) {
        ctx.log.warn({ err, check: name }, 'A readiness check failed')
        return [name, 'failed']
      }
    }
    const results = await Promise.all(Object.entries(checks).map(run))
    const isReady = results.every(([, result]) => result === 'ok')
    return ctx.json(
      { status: isReady ? 'ok' : 'failed', checks: Object.fromEntries(results) },
      isReady ? 200 : 503,
    )
  })
}

function within(milliseconds: number, work: unknown): Promise<unknown> {
  let timer: NodeJS.Timeout
  const expiry = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`No answer in ${milliseconds} ms`)), milliseconds)
  })
  return Promise.race([work, expiry]).finally(() => clearTimeout(timer))
}
