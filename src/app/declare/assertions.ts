import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { RouteSchemas } from '../../context/route-info.js'
import { checkExtraArguments } from '../../options/check.js'
import { nearestName } from '../../options/spelling.js'
import type { Middleware, MiddlewareRef, Rewriter } from './handler-types.js'
import { isGuardName } from './members.js'
import type { SocketOptions } from './option-types.js'

/** Past it, ws drops the limit on messages and a timer fires at once. */
const MAX_INT32 = 2 ** 31 - 1
const SCHEMA_REMEDY = 'give a route its schemas as params, query, headers, body and responses'

export function assertFunction(value: unknown, what: string): void {
  if (typeof value !== 'function') {
    throw new TypeError(`${what} must be a function, not ${value === null ? 'null' : typeof value}`)
  }
}

export function assertMiddleware(value: unknown, what: string): void {
  assertFunction(value, what)
  if ((value as Middleware).length <= 2) return
  throw new TypeError(`${what} takes (ctx, next); wrap one for (req, res, next) in fromNode()`)
}

export function checkMiddleware(list: readonly unknown[], option = 'use'): MiddlewareRef[] {
  if (!Array.isArray(list))
    throw new TypeError(
      `The option ${option} must be an array of middleware, as in ${option}: [auth]`,
    )
  for (const item of list) {
    if (isRewriter(item))
      throw new TypeError('Rewriting comes before routing: pass it to app.use()')
    if (typeof item !== 'string') assertMiddleware(item, 'Middleware')
    else if (item.startsWith('/')) {
      throw new TypeError(`use takes no path; write group('${item}', { use: [...] })`)
    }
  }
  return [...(list as MiddlewareRef[])]
}

export function isRewriter(value: unknown): value is Rewriter {
  return typeof value === 'object' && value !== null && 'rewrite' in value
}

/** Throws if a function was given more than `count` arguments, and a guard may be among the rest. */
export function refuseExtra(owner: string, all: IArguments, count: number, remedy: string): void {
  if (all.length > count) checkExtraArguments(owner, [...all].slice(count), remedy)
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
    const names = Object.keys(known).sort()
    const meant = nearestName(name, names) ?? (isGuardName(name) ? 'use' : undefined)
    const others = name === 'schema' ? SCHEMA_REMEDY : `there are ${names.join(', ')}`
    const remedy = meant === undefined ? others : `write "${meant}"`
    throw new TypeError(`"${name}" is not an option of ${owner}; ${remedy}`)
  }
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

export function assertSchemas(schemas: RouteSchemas): void {
  for (const source of ['params', 'query', 'headers', 'body'] as const)
    assertSchema(source, schemas[source])
  if (schemas.responses === undefined) return
  for (const [status, schema] of Object.entries(schemas.responses)) {
    // Only here does null have a meaning: a reply without a body.
    if (schema !== null) assertSchema(status, schema)
  }
}

function assertSchema(name: string, schema: StandardSchemaV1 | undefined): void {
  if (schema === undefined || typeof schema?.['~standard']?.validate === 'function') return
  throw new TypeError(
    `The schema for ${name} is not a Standard Schema, such as one from Zod; wrap JSON Schema or TypeBox in fromJsonSchema() of larix/json-schema`,
  )
}

export function assertSocketOptions(options: SocketOptions): void {
  const { origin = [], protocols = [] } = options
  const isList = (value: unknown): boolean =>
    Array.isArray(value) && value.every((item) => typeof item === 'string')
  assertInRange('maxPayload', options.maxPayload, 1, MAX_INT32)
  assertInRange('pingInterval', options.pingInterval, 0, MAX_INT32)
  if (!isList(protocols)) throw new TypeError('protocols must be a list of names')
  if (typeof origin !== 'function' && !isList([origin].flat())) {
    throw new TypeError('origin must be a string, a list of strings or a function')
  }
}
