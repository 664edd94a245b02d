import { Slot } from './slots.js'

/** Decoded params by name. The object inherits nothing, so `toString` is a name like any other. */
export type Params = Record<string, string | undefined>

/** The name of each capture; undefined for a star in the middle. */
export type CaptureNames = readonly (string | undefined)[]

type ParamsFactory = (...values: string[]) => Params

// Object.create(null) makes a slow dictionary. Objects that inherit from one stay fast.
const EMPTY_PROTOTYPE: object = Object.freeze(Object.create(null) as object)

function EmptyRecord(): void {}
EmptyRecord.prototype = EMPTY_PROTOTYPE

/** An empty object that inherits nothing and is safe for any key. */
export function createRecord<Value>(): Record<string, Value> {
  return new (EmptyRecord as unknown as new () => Record<string, Value>)()
}

/** A copy without the unnamed rest. */
export function namedParams(params: Params): Params {
  const named = createRecord<string | undefined>()
  for (const name in params) if (name !== '*') named[name] = params[name]
  return named
}

export function readCapture(url: string, slots: Int32Array, index: number): string {
  const value = url.slice(slots[Slot.Captures + 2 * index], slots[Slot.Captures + 2 * index + 1])
  return slots[Slot.Decoded] === 1 && value.includes('%') ? decodeURIComponent(value) : value
}

/** Builds the params of all routes that have one list of names. */
export class ParamsLayout {
  readonly count: number
  private create: ParamsFactory | undefined = undefined

  constructor(readonly names: CaptureNames) {
    this.count = names.length
  }

  /**
   * From the slots of a lookup, or a copy of them. The slicing is here and not in each factory, so
   * that it is optimised early, and the factories stay too small to crowd the instruction cache.
   */
  read(url: string, slots: Int32Array): Params {
    const { count } = this
    if (count === 0) return createRecord()
    const create = (this.create ??= compileFactory(this.names))
    if (count > 4 || slots[Slot.Decoded] === 1) return create(...readCaptures(url, slots, count))
    const first = url.slice(slots[Slot.Captures], slots[Slot.Captures + 1])
    if (count === 1) return create(first)
    const second = url.slice(slots[Slot.Captures + 2], slots[Slot.Captures + 3])
    if (count === 2) return create(first, second)
    const third = url.slice(slots[Slot.Captures + 4], slots[Slot.Captures + 5])
    if (count === 3) return create(first, second, third)
    return create(
      first,
      second,
      third,
      url.slice(slots[Slot.Captures + 6], slots[Slot.Captures + 7]),
    )
  }
}

function readCaptures(url: string, slots: Int32Array, count: number): string[] {
  const values: string[] = []
  for (let index = 0; index < count; index++) values.push(readCapture(url, slots, index))
  return values
}

/**
 * Generates a constructor for one list of names: its stores each see a single hidden class, where
 * those of a loop see them all. Names are identifiers or `*`, and are quoted besides.
 */
function compileFactory(names: CaptureNames): ParamsFactory {
  const values = names.map((_, index) => `value${index}`).join()
  const stores = names.map((name, index) =>
    name === undefined ? '' : `this[${JSON.stringify(name)}] = value${index}`,
  )
  const source = `
    function Params(${values}) { ${stores.join(';')} }
    Params.prototype = prototype
    return (${values}) => new Params(${values})`
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    const compile = new Function('prototype', source) as (prototype: object) => ParamsFactory
    return compile(EMPTY_PROTOTYPE)
  } catch {
    // Code generation is forbidden in this process.
    return (...captured) => {
      const params = createRecord<string>()
      for (const [index, name] of names.entries())
        if (name !== undefined) params[name] = captured[index]!
      return params
    }
  }
}
