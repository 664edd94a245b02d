import type { IncomingHttpHeaders } from 'node:http'

/** Of these, Node keeps only the first. */
const SINGLE = new Set([
  'age',
  'authorization',
  'content-length',
  'content-type',
  'etag',
  'expires',
  'from',
  'host',
  'if-modified-since',
  'if-unmodified-since',
  'last-modified',
  'location',
  'max-forwards',
  'proxy-authorization',
  'referer',
  'retry-after',
  'server',
  'user-agent',
])

/** The value of a repeated header, as Node merges it. */
export function joinHeader(name: string, earlier: string, value: string): string {
  return SINGLE.has(name) ? earlier : earlier + (name === 'cookie' ? '; ' : ', ') + value
}

/** Adds one line, whose name is in lower case, as Node's parser would. */
export function mergeHeader(headers: IncomingHttpHeaders, name: string, value: string): void {
  const earlier = headers[name]
  if (name === 'set-cookie') (headers[name] ??= []).push(value)
  else headers[name] = typeof earlier === 'string' ? joinHeader(name, earlier, value) : value
}

/** One header as text. The object has a prototype, so a name may also lead to a function. */
export function headerText(headers: IncomingHttpHeaders, name: string): string | undefined {
  const value = headers[name]
  if (typeof value === 'string') return value
  return Array.isArray(value) ? value.join(', ') : undefined
}
