// A schema may hold the program's own functions. Each must run once, and a failure of one must
// become the request's error and not an unhandled rejection.
import type { StandardSchemaV1 } from '@standard-schema/spec'
import { isPromise } from 'node:util/types'
import { andThen } from '../promises.js'
import { isFields } from './lists.js'
import { reachable } from './reachable.js'
import { zodValidator } from './zod.js'

export type Outcome = StandardSchemaV1.Result<unknown>
export type Validate = (value: unknown) => Outcome | Promise<Outcome>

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
  if (standard.vendor === 'zod') return zodValidator(schema) ?? plain
  return mayLeavePromises(schema) ? (value) => andThen(plain(value), settled) : plain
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
