import { isMap, isPromise, isSet } from 'node:util/types'
import { noop } from './promises.js'

/** So many replies in a row are searched before the watch begins to take samples. */
const FIRST_SEARCHES = 16
const SAMPLE_EVERY = 64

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
