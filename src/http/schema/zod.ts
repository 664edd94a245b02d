// Zod drops promises: its Standard Schema tries synchronously and then starts again, a union leaves
// an option that is still running, and a throw leaves all that had begun before it.
import type { StandardSchemaV1 } from '@standard-schema/spec'
import { isPromise } from 'node:util/types'
import { andThen, guarded, noop } from '../promises.js'
import { isFields } from './lists.js'
import { MAX_NODES, reachable } from './reachable.js'

type Outcome = StandardSchemaV1.Result<unknown>

interface ParseContext {
  readonly async?: boolean
  /** Marks our own parses, and gathers the promises that they have begun. */
  readonly larixBegun?: Promise<unknown>[]
  /** Stands for the run, where Zod is only asked to put its issues into words. */
  readonly larixDone?: Payload
}

interface Payload {
  value: unknown
  readonly issues: readonly unknown[]
}

interface Internals {
  readonly def: {
    readonly type?: string
    readonly check?: string
    readonly checks?: unknown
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
    context?: ParseContext,
  ): Promise<{ data?: unknown; error?: StandardSchemaV1.FailureResult }>
}

const CONTAINER = /^(object|array|record|tuple|union|optional|nullable|default)$/

const watched = new WeakSet<Internals>()
/** The values for which a check is still running. */
const waiting = new WeakSet<Payload>()

/** Undefined for a schema that holds none of the program's functions, and so needs no care. */
export function zodValidator(
  schema: object,
): ((value: unknown) => Outcome | Promise<Outcome>) | undefined {
  const zod = schema as ZodSchema
  if (zod.safeParseAsync === undefined || (isZodNode(schema) && !watchOwnCode(schema)))
    return undefined
  const parse = async (value: unknown, context?: ParseContext): Promise<Outcome> => {
    const { data, error } = await zod.safeParseAsync!(value, context)
    return error ? { issues: error.issues } : { value: data }
  }
  if (!isZodNode(schema) || !watched.has(schema._zod)) return parse

  // Run directly, a schema whose functions are synchronous needs no promise for good input.
  return (value) => {
    const begun: Promise<unknown>[] = []
    const result = schema._zod.run!({ value, issues: [] }, { async: true, larixBegun: begun })
    const conclude = (done: Payload): Outcome | Promise<Outcome> =>
      done.issues.length === 0 ? { value: done.value } : parse(value, { larixDone: done })
    if (begun.length === 0) return conclude(result as Payload)
    return Promise.all(begun).then(async () => conclude((await result) as Payload))
  }
}

/** False if there is none. */
function watchOwnCode(schema: object): boolean {
  const nodes = reachable(schema, childrenOf)
  const own = nodes.filter((node) => isZodNode(node) && runsOwnCode(node._zod))
  const isKnown = nodes.length < MAX_NODES
  if (own.length === 0) return !isKnown

  const holders = holdersOf(own, nodes)
  const parts = isKnown ? [...holders].flatMap(childrenOf) : []
  for (const node of [...holders, ...parts]) {
    if (!isZodNode(node) || watched.has(node._zod)) continue
    watched.add(node._zod)
    if (holders.has(node)) {
      watchRun(node._zod)
      watchCheck(node._zod)
    } else {
      keepSynchronous(node._zod)
    }
  }
  return true
}

/** `own`, and each of `nodes` that leads to one of them. */
function holdersOf(own: readonly object[], nodes: readonly object[]): Set<object> {
  const parents = new Map<unknown, object[]>(nodes.map((node) => [node, []]))
  for (const node of nodes) for (const child of childrenOf(node)) parents.get(child)?.push(node)
  const holders = new Set(own)
  for (const node of holders) for (const parent of parents.get(node)!) holders.add(parent)
  return holders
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

function isZodNode(node: unknown): node is ZodNode {
  return (node as Partial<ZodNode> | null | undefined)?._zod?.def !== undefined
}

function runsOwnCode({ def }: Internals): boolean {
  return def.check === 'custom' || 'transform' in def || def.type === 'promise'
}

/** Zod runs its compiled code, which is several times as fast, only in a synchronous parse. */
function keepSynchronous(internals: Internals): void {
  const { run, def } = internals
  if (run === undefined || !CONTAINER.test(def.type ?? '')) return
  internals.run = (payload, context): unknown =>
    run.call(internals, payload, context?.larixBegun ? { async: false } : context)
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
    const begun = context?.larixBegun
    if (begun === undefined) return context?.larixDone ?? run.call(internals, payload, context)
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
