import { RouteError } from './route-error.js'

/** Their trees have these numbers, which lets the scanner match without a call back. */
export const COMMON_METHODS = ['GET', 'POST', 'PUT', 'DELETE', 'PATCH', 'HEAD', 'OPTIONS'] as const

/** What a method and a header name are made of. */
export const TOKEN = /^[!#$%&'*+.^_`|~0-9A-Za-z-]+$/

export function normalizeMethod(method: string): string {
  if (typeof method !== 'string' || !TOKEN.test(method)) {
    throw new RouteError(`${JSON.stringify(method)} is not an HTTP method; use a word such as GET`)
  }
  return method.toUpperCase()
}
