// Zod drops promises: its Standard Schema tries synchronously and then starts again, a union leaves
// an option that is still running, and a throw leaves all that had begun before it.
import type { StandardSchemaV1 } from '@standard-schema/spec'
import { isPromise } from 'node:util/types'
import { andThen, guarded, noop } from '../promises.js'
import { isFields } from './lists.js'
import { MAX_NODES, reachable } from './reachable.js'

/** The key, in the context of our own parses, of the promises that they have begun. */
const BEGUN = Symbol('begun')

interface ParseContext {
  readonly [BEGUN]?: Promise<unknown>[]
}

interface Payload {
  value: unknown
}

interface Internals {
  readonly def: {
    readonly type?: string
    readonly check?: string
    readonly checks?: readonly ZodNode[]
    readonly options?: readonly ZodNode[]
    transform?(value: unknown, payload: Payload): unknown
  }
  readonly traits: ReadonlySet<string>
  readonly innerType?: unknown
  run?: (payload: Payload, context: ParseContext) => unknown
  check?: (payload: Payload) => unknown
}

interface ZodNode {
  readonly _zod: Internals
}

interface ZodSchema {
  safeParseAsync?(
    value: unknown,
    context: ParseContext,
  ): Promise<{ data?: unknown; error?: StandardSchemaV1.FailureResult }>
}

const watched = new WeakSet<Internals>()
/** The values for which a check is still running. */
const waiting = new WeakSet<Payload>()

/** Undefined for a schema that holds none of the program's functions, and so needs no care. */
export function zodValidator(
  schema: object,
): ((value: unknown) => Promise<StandardSchemaV1.Result<unknown>>) | undefined {
  const zod = schema as ZodSchema
  if (zod.safeParseAsync === undefined || ('_zod' in schema && !watchOwnCode(schema)))
    return undefined
  return async (value) => {
    const begun: Promise<unknown>[] = []
    const { data, error } = await zod.safeParseAsync!(value, { [BEGUN]: begun })
    if (begun.length > 0) await Promise.all(begun)
    return error ? { issues: error.issues } : { value: data }
  }
}

/** False if there is none. */
function watchOwnCode(schema: object): boolean {
  const nodes = reachable(schema, childrenOf)
  const parts = nodes.filter(isZodNode).map(({ _zod }) => _zod)
  const own = parts.filter(runsOwnCode)
  if (own.length === 0) return nodes.length >= MAX_NODES
  const options = parts.flatMap(({ def }) => (def.type === 'union' && def.options) || [])
  for (const internals of [...own, ...options.map(({ _zod }) => _zod)]) {
    if (watched.has(internals)) continue
    watched.add(internals)
    watchRun(internals)
    watchCheck(internals)
  }
  return true
}

function childrenOf(node: object): unknown[] {
  if (!isZodNode(node)) return Array.isArray(node) || isFields(node) ? Object.values(node) : []
  const { def } = node._zod
  // A default is a getter that runs the program's function.
  const keys = Object.keys(def).filter((key) => key !== 'defaultValue')
  return [
    def.type === 'lazy' && node._zod.innerType,
    ...keys.map((key): unknown => Reflect.get(def, key)),
  ]
}

function isZodNode(node: object): node is ZodNode {
  return '_zod' in node && (node as ZodNode)._zod?.def !== undefined
}

function runsOwnCode({ def }: Internals): boolean {
  if (def.check === 'custom' || 'transform' in def || def.type === 'promise') return true
  return def.checks?.some(({ _zod }) => runsOwnCode(_zod)) ?? false
}

/** In our parses, a throw becomes a rejection, and each promise is noted. Others' are left alone. */
function watchRun(internals: Internals): void {
  const { run, def, traits } = internals
  if (run === undefined) return
  // Zod Mini would make a promise of every result, and a union then prefers a later option.
  const isBareTransform = def.type === 'transform' && !traits.has('ZodTransform') && !def.checks
  const transform = (payload: Payload): unknown =>
    andThen(def.transform!(payload.value, payload), (value) => Object.assign(payload, { value }))
  internals.run = (payload, context): unknown => {
    const begun = context?.[BEGUN]
    if (begun === undefined) return run.call(internals, payload, context)
    let result: unknown
    try {
      result = isBareTransform ? transform(payload) : run.call(internals, payload, context)
    } catch (error) {
      result = rejection(error)
    }
    if (isPromise(result)) {
      result.catch(noop)
      begun.push(result)
    }
    return result
  }
}

/** Zod starts a value's checks together and awaits them in turn, so a second failure has no handler. */
function watchCheck(internals: Internals): void {
  const { check } = internals
  if (check === undefined) return
  internals.check = (payload): unknown => {
    if (waiting.has(payload)) return guarded(() => check.call(internals, payload))
    const result = check.call(internals, payload)
    if (!isPromise(result)) return result
    waiting.add(payload)
    result.catch(noop)
    return result
  }
}

function rejection(error: unknown): Promise<never> {
  // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors
  return Promise.reject(error)
}
