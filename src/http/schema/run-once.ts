// A schema may hold the program's own functions. Each must run once, and a failure of one must
// become the request's error and not an unhandled rejection.
import type { StandardSchemaV1 } from '@standard-schema/spec'
import { isPromise } from 'node:util/types'
import { andThen, noop } from '../promises.js'
import { isFields } from './lists.js'

export type Outcome = StandardSchemaV1.Result<unknown>
export type Validate = (value: unknown) => Outcome | Promise<Outcome>

interface ZodNode {
  readonly _zod: {
    readonly def: { readonly type?: string; readonly check?: string }
    readonly innerType?: unknown
    check?: (payload: unknown) => unknown
  }
}

interface ZodSchema {
  safeParseAsync?(
    value: unknown,
  ): Promise<{ data?: unknown; error?: StandardSchemaV1.FailureResult }>
}

/** A lazy schema may make new ones without end. */
const MAX_NODES = 10_000
const watchedChecks = new WeakSet<object>()

/** Validates with one schema. It is looked into at first use, so that start-up pays nothing. */
export function validatorOf(
  schema: StandardSchemaV1,
  options?: StandardSchemaV1.Options,
): Validate {
  let validate: Validate | undefined
  return (value) => (validate ??= choose(schema, options))(value)
}

function choose(schema: StandardSchemaV1, options: StandardSchemaV1.Options | undefined): Validate {
  const standard = schema['~standard']
  const plain: Validate = options
    ? (value) => standard.validate(value, options)
    : (value) => standard.validate(value)
  if (standard.vendor === 'zod') return zodValidator(schema as ZodSchema) ?? plain
  return mayLeavePromises(schema) ? (value) => andThen(plain(value), settled) : plain
}

/** Zod's Standard Schema tries synchronously first, drops the promise that it meets, and starts again. */
function zodValidator(schema: ZodSchema): Validate | undefined {
  if (schema.safeParseAsync === undefined || ('_zod' in schema && !holdsOwnCode(schema)))
    return undefined
  return async (value) => {
    const { data, error } = await schema.safeParseAsync!(value)
    return error ? { issues: error.issues } : { value: data }
  }
}

function holdsOwnCode(schema: object): boolean {
  const nodes = reachable(schema, (node) => {
    if (!isZodNode(node)) return Array.isArray(node) || isFields(node) ? Object.values(node) : []
    const { def } = node._zod
    // A default is a getter that runs the program's function.
    const keys = Object.keys(def).filter((key) => key !== 'defaultValue')
    return [
      def.type === 'lazy' && node._zod.innerType,
      ...keys.map((key): unknown => Reflect.get(def, key)),
    ]
  })
  const own = nodes.filter(isZodNode).filter(({ _zod: { def } }) => {
    return def.check === 'custom' || 'transform' in def || def.type === 'promise'
  })
  for (const node of own) watchCheck(node._zod)
  return own.length > 0 || nodes.length >= MAX_NODES
}

function isZodNode(node: object): node is ZodNode {
  return '_zod' in node && (node as ZodNode)._zod?.def !== undefined
}

/** Zod starts a value's checks together and awaits them in turn, so a second failure has no handler. */
function watchCheck(internals: ZodNode['_zod']): void {
  const { check } = internals
  if (check === undefined || watchedChecks.has(internals)) return
  watchedChecks.add(internals)
  internals.check = (payload): unknown => {
    const result = check.call(internals, payload)
    if (isPromise(result)) void result.catch(noop)
    return result
  }
}

/** ArkType, and Valibot's synchronous `transform`, put an async function's promise in the output. */
function mayLeavePromises(schema: StandardSchemaV1): boolean {
  const { vendor } = schema['~standard']
  // Its expression shows a transform as an arrow, and hides what is behind an alias.
  if (vendor === 'arktype')
    return /=>|\$/.test((schema as { expression?: string }).expression ?? '$')
  if (vendor !== 'valibot') return false
  const types = reachable(schema, Object.values).map((node) => (node as { type?: unknown }).type)
  return (
    !('type' in schema) ||
    types.some((type) => typeof type === 'string' && /transform|map_items|lazy/.test(type))
  )
}

/** Waits for the promises in an output. They stay in it, as its type says. */
function settled(outcome: Outcome): Outcome | Promise<Outcome> {
  // Valibot gives the value beside its issues too.
  const { value } = outcome as { value?: unknown }
  if (typeof value !== 'object' || value === null) return outcome
  const children = (node: object): unknown[] =>
    Array.isArray(node) ? node : isFields(node) ? Object.values(node) : []
  const promises = reachable(value, children, Infinity).filter(isPromise)
  return promises.length === 0 ? outcome : Promise.all(promises).then(() => outcome)
}

function reachable(
  start: object,
  children: (node: object) => unknown[],
  most = MAX_NODES,
): object[] {
  const found = new Set([start])
  for (const node of found) {
    if (found.size >= most) break
    for (const child of children(node))
      if (typeof child === 'object' && child !== null) found.add(child)
  }
  return [...found]
}
