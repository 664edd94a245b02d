import { Slot } from './slots.js'

/** Decoded params by name. The object inherits nothing, so `toString` is a name like any other. */
export type Params = Record<string, string | undefined>

/** The name of each capture; undefined for a star in the middle. */
export type CaptureNames = readonly (string | undefined)[]

/** Builds params from a URL without escapes, and the captures in `slots`. */
export type ParamsReader = (url: string, slots: Int32Array) => Params

// Object.create(null) makes a slow dictionary. Objects that inherit from one stay fast.
const EMPTY_PROTOTYPE: object = Object.freeze(Object.create(null) as object)

function EmptyRecord(): void {}
EmptyRecord.prototype = EMPTY_PROTOTYPE

/** An empty object that inherits nothing and is safe for any key. */
export function createRecord<Value>(): Record<string, Value> {
  return new (EmptyRecord as unknown as new () => Record<string, Value>)()
}

export function readCapture(url: string, slots: Int32Array, index: number): string {
  const value = url.slice(slots[Slot.Captures + 2 * index], slots[Slot.Captures + 2 * index + 1])
  return slots[Slot.Decoded] === 1 && value.includes('%') ? decodeURIComponent(value) : value
}

export function readParams(names: CaptureNames, url: string, slots: Int32Array): Params {
  const params = createRecord<string>()
  for (let index = 0; index < names.length; index++) {
    const name = names[index]
    if (name !== undefined) params[name] = readCapture(url, slots, index)
  }
  return params
}

/**
 * Generates a constructor for one list of names: its stores each see a single hidden class, where
 * those of `readParams` see them all. Names are identifiers or `*`, and are quoted besides.
 */
export function compileParamsReader(names: CaptureNames): ParamsReader {
  const stores = names.map((name, index) => {
    const start = Slot.Captures + 2 * index
    if (name === undefined) return ''
    return `this[${JSON.stringify(name)}] = url.slice(slots[${start}], slots[${start + 1}])`
  })
  const source = `
    function Params(url, slots) { ${stores.join(';')} }
    Params.prototype = prototype
    return (url, slots) => new Params(url, slots)`
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    const create = new Function('prototype', source) as (prototype: object) => ParamsReader
    return create(EMPTY_PROTOTYPE)
  } catch {
    // Code generation is forbidden in this process.
    return (url, slots) => readParams(names, url, slots)
  }
}
