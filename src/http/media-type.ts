import { contentType } from './libraries.cjs'

export const JSON_TYPE = 'application/json; charset=utf-8'
export const TEXT_TYPE = 'text/plain; charset=utf-8'
export const HTML_TYPE = 'text/html; charset=utf-8'
export const XML_TYPE = 'application/xml; charset=utf-8'
export const BYTES_TYPE = 'application/octet-stream'
export const PROBLEM_TYPE = 'application/problem+json'

export interface MediaType {
  /** Lower-case, without parameters; empty if there was no header. */
  readonly type: string
  readonly parameters: Readonly<Record<string, string | undefined>>
}

const NO_TYPE: MediaType = { type: '', parameters: {} }
const PLAIN_JSON: MediaType = { type: 'application/json', parameters: {} }
const UTF8_JSON: MediaType = { type: 'application/json', parameters: { charset: 'utf-8' } }

export function parseMediaType(header: string | undefined): MediaType {
  if (header === PLAIN_JSON.type) return PLAIN_JSON
  if (header === JSON_TYPE) return UTF8_JSON
  return header === undefined ? NO_TYPE : contentType().parse(header)
}

export function isJsonType(type: string): boolean {
  return type === 'application/json' || type.endsWith('+json') || type === 'text/json'
}

export function isXmlType(type: string): boolean {
  return type === 'application/xml' || type === 'text/xml' || type.endsWith('+xml')
}

/** Whether `type` is within `range`, which may be `image/*` or the like. */
export function fitsRange(type: string, range: string): boolean {
  if (range === type || range === '*/*') return true
  return range.endsWith('/*') && type.startsWith(range.slice(0, -1))
}

/** Strings are always sent as UTF-8, so their type says so. */
export function withCharset(type: string): string {
  return /;\s*charset=/i.test(type) ? type : `${type}; charset=utf-8`
}
