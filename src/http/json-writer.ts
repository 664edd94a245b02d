import { isMap, isPromise, isSet } from 'node:util/types'
import { nodeCrypto } from './builtins.js'
import { noop } from './promises.js'

/** JSON text. A BigInt is written as its digits. */
export function stringifyJson(value: unknown, indent?: number): string {
  let text: string | undefined
  try {
    text = indent ? JSON.stringify(value, undefined, indent) : JSON.stringify(value)
  } catch (error) {
    // A replacer would slow all data down, so it is brought in only when it is missed.
    if (!(error instanceof TypeError && error.message.includes('BigInt'))) throw error
    // No client can guess the mark, so no string can pass for a number.
    const mark = nodeCrypto().randomUUID()
    const marked = JSON.stringify(value, bigIntsBetween(mark), indent)
    return marked.replaceAll(`"${mark}`, '').replaceAll(`${mark}"`, '')
  }
  return text ?? noJsonForm(value)
}

/** JSON text with each BigInt as a string, so that parsing it again loses no digit. */
export function stringifyLosslessly(value: unknown): string {
  return JSON.stringify(value, bigIntsBetween('')) ?? noJsonForm(value)
}

function bigIntsBetween(mark: string): (key: string, value: unknown) => unknown {
  return (_, value) => (typeof value === 'bigint' ? `${mark}${value}${mark}` : value)
}

function noJsonForm(value: unknown): never {
  throw new TypeError(`A value of type ${typeof value} has no JSON form`)
}

/** So many replies in a row are searched before the watch begins to take samples. */
const FIRST_SEARCHES = 16
const SAMPLE_EVERY = 64
const SHORT_TEXT = 128

/**
 * Notices a Map, a Set or a promise in the data of one route. JSON writes each as `{}`, so only a
 * text with `{}` in it is looked into; and once a route has proved clean, only a sample is.
 */
export class JsonWatch {
  #searches = 0
  #hasWarned = false
  #hasMetPromise = false

  /** The warning to log, the first time that `text` lacks something of `value`. */
  inspect(value: unknown, text: string): string | undefined {
    if (text.length <= SHORT_TEXT && !text.includes('{}')) return undefined
    if (!this.#isDue() || !text.includes('{}')) return undefined
    let warning: string | undefined
    findLost(value, 'data', new Set(), (lost, path) => {
      // Nobody else holds it, so its failure would end the process.
      if (isPromise(lost)) void lost.catch(noop)
      this.#hasMetPromise ||= isPromise(lost)
      warning ??= `${path.slice(0, 200)} is ${remedyFor(lost)}`
    })
    if (warning === undefined || this.#hasWarned) return undefined
    this.#hasWarned = true
    return `The reply's ${warning}`
  }

  #isDue(): boolean {
    if (this.#hasMetPromise) return true
    return ++this.#searches <= FIRST_SEARCHES || this.#searches % SAMPLE_EVERY === 0
  }
}

function findLost(
  value: unknown,
  path: string,
  seen: Set<object>,
  found: (lost: object, path: string) => void,
): void {
  if (typeof value !== 'object' || value === null || seen.has(value)) return
  if ('toJSON' in value || ArrayBuffer.isView(value)) return
  if (isMap(value) || isSet(value) || isPromise(value)) return found(value, path)
  seen.add(value)
  for (const key of Object.keys(value)) {
    // The descriptor, so that no getter runs a second time.
    const child: unknown = Object.getOwnPropertyDescriptor(value, key)?.value
    if (typeof child === 'object') findLost(child, `${path}.${key}`, seen, found)
  }
}

function remedyFor(lost: object): string {
  if (isMap(lost)) return 'a Map, which JSON writes as {}; send Object.fromEntries(map)'
  if (isSet(lost)) return 'a Set, which JSON writes as {}; send [...set]'
  return 'a promise, which JSON writes as {}; await it'
}
