import type { Rewriter } from '../index.js'
import type { Aliases, Names } from '../options/check.js'
import { checkSetup } from './check-setup.js'

/** Options of `methodOverride`. */
export interface MethodOverrideOptions {
  /** Default `x-http-method-override`. */
  readonly header?: string
  /** The query key, for HTML forms. Default `_method`; `false` for none. */
  readonly query?: string | false
  /** What a POST may become. Default: PUT, PATCH and DELETE. */
  readonly methods?: readonly string[]
}

const OPTIONS: Names<MethodOverrideOptions> = { header: true, query: true, methods: true }
const ALIASES: Aliases = { getter: 'write header or query', headerName: 'header' }

/** Routes a POST as the method that it names. Pass it to the app's own `use`. */
export function methodOverride(options?: MethodOverrideOptions): Rewriter
export function methodOverride(options: MethodOverrideOptions = {}, ...extra: unknown[]): Rewriter {
  checkSetup('methodOverride()', options, extra, OPTIONS, ALIASES)
  const { header = 'x-http-method-override', query = '_method' } = options
  const allowed = (options.methods ?? ['PUT', 'PATCH', 'DELETE']).map((name) => name.toUpperCase())
  const fromQuery = (url: string): string | null =>
    query !== false && url.includes('?')
      ? new URLSearchParams(url.slice(url.indexOf('?'))).get(query)
      : null

  return {
    rewrite(request) {
      if (request.method !== 'POST') return undefined
      const method = (request.header(header) ?? fromQuery(request.url))?.trim().toUpperCase()
      return method !== undefined && allowed.includes(method) ? { method } : undefined
    },
  }
}
