// OpenTelemetry's semantic conventions for HTTP server spans.
import type { Attributes } from '@opentelemetry/api'
import type { Context } from '../index.js'

/** Other methods share one name, so that clients cannot make up span names without end. */
const KNOWN_METHODS = new Set(
  'CONNECT DELETE GET HEAD OPTIONS PATCH POST PUT QUERY TRACE'.split(' '),
)
const SECRET_KEY = /auth|code|credential|jwt|key|pass|secret|session|sig|token|%/i
const HOST = /^(?:\[(.*)\]|([^:]*))(?::(\d+))?$/

export function spanName(method: string, route: string | undefined): string {
  const verb = KNOWN_METHODS.has(method) ? method : 'HTTP'
  return route === undefined ? verb : `${verb} ${route}`
}

/** What is known at the start, where a sampler can use it. */
export function requestAttributes(ctx: Context): Attributes {
  const { method, path, protocol, url } = ctx
  const isKnown = KNOWN_METHODS.has(method)
  const [, ipv6, name, port = protocol === 'https' ? 443 : 80] = HOST.exec(ctx.host) ?? []
  const address = ipv6 ?? name
  return {
    'http.request.method': isKnown ? method : '_OTHER',
    'http.request.method_original': isKnown ? undefined : method,
    'http.route': ctx.route?.path,
    'url.scheme': protocol,
    'url.path': path,
    'url.query': url[path.length] === '?' ? redact(url.slice(path.length + 1)) : undefined,
    'server.address': address || undefined,
    'server.port': address ? Number(port) : undefined,
    'client.address': ctx.ip || undefined,
    'network.protocol.version': ctx.httpVersion === '2.0' ? '2' : ctx.httpVersion,
    'user_agent.original': ctx.header('user-agent'),
  }
}

/** Hides the values whose keys may name a secret. An escaped key could spell any of them. */
function redact(query: string): string {
  const pairs = query.split('&').map((pair) => {
    const key = pair.slice(0, pair.indexOf('=') + 1)
    return SECRET_KEY.test(key) ? `${key}REDACTED` : pair
  })
  return pairs.join('&')
}
