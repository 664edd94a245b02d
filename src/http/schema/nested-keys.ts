import { HttpError, inputProblem, unreadable } from '../http-error.js'
import type { Limits } from '../limits.js'
import { forbiddenKey } from '../url-encoded.js'
import type { Expected } from './expected.js'

type Source = 'query' | 'body'

const STEP = /\[([^[\]]*)\]|\.([^[.]+)/y
const DOTTED_NAME = /\.([^[]+)/y
const INDEX = /^\d+$/
/** The step of `[]`. */
const APPEND = ''

/** The values and the longer keys that share the start of a key. */
class Branch {
  readonly values: unknown[] = []
  named: Map<string, Branch> | undefined = undefined
  /** The items of `items[][name]`. */
  appended: Branch[] | undefined = undefined
  isList = false
}

/**
 * A copy of flat fields in which `ids[]`, `ids[0]`, `filter[name]` and `filter.name` have become
 * lists and objects, where the schema has one. All other keys stay as they are.
 */
export function nestKeys(
  fields: Readonly<Record<string, unknown>>,
  expected: Expected,
  source: Source,
  limits: Limits,
): Record<string, unknown> {
  const result: Record<string, unknown> = {}
  let tree: KeyTree | undefined
  for (const key in fields) {
    const mayNest = (key.includes('[') || key.includes('.')) && !expected.declares(key)
    if (mayNest && (tree ??= new KeyTree(expected, source, limits)).add(key, fields[key])) continue
    result[key] = fields[key]
  }
  tree?.mergeInto(result)
  return result
}

class KeyTree {
  private readonly root = new Branch()
  private branches = 0

  constructor(
    private readonly expected: Expected,
    private readonly source: Source,
    private readonly limits: Limits,
  ) {}

  /** False for a key that is not nested. */
  add(key: string, value: unknown): boolean {
    const steps = this.stepsOf(key)
    if (steps === undefined) return false
    const values = listOf(value)
    const isList = steps.at(-1) === APPEND
    if (isList) steps.pop()
    const spreadsAt = steps.indexOf(APPEND)
    if (spreadsAt === -1) {
      const branch = this.descend(this.root, steps)
      branch.isList ||= isList
      for (const item of values) branch.values.push(item)
      return true
    }

    // Each value of `items[][name]` is another item's; which, is only clear if none is left out.
    const list = this.descend(this.root, steps.slice(0, spreadsAt))
    const rest = steps.slice(spreadsAt + 1)
    const items = (list.appended ??= values.map(() => this.sprout()))
    if (isList || rest.includes(APPEND) || items.length !== values.length) {
      throw this.refusal(steps[0]!, 'needs an index in each key, as in items[0][name]')
    }
    for (const [index, item] of items.entries()) this.descend(item, rest).values.push(values[index])
    return true
  }

  mergeInto(result: Record<string, unknown>): void {
    for (const [name, branch] of this.root.named ?? []) {
      if (Object.hasOwn(result, name))
        for (const item of listOf(result[name])) branch.values.push(item)
      result[name] = this.build(branch, this.expected.field(name), name)
    }
  }

  private stepsOf(key: string): string[] | undefined {
    const { expected } = this
    const beforeBracket = key.split('[', 1)[0]!
    const head = expected.declares(beforeBracket) ? beforeBracket : beforeBracket.split('.', 1)[0]!
    const top = expected.field(head)
    if (head === '' || !top.takesParts) return undefined

    const steps = [head]
    for (let at = head.length, place = top; at < key.length;) {
      const step = nextStep(key, at, place)
      if (step === undefined) return undefined
      if (steps.push(step.name) > this.limits.depth) throw this.tooDeep()
      place = isItem(step.name, place) ? place.item(Number(step.name)) : place.field(step.name)
      at = step.end
    }
    // In a record of lists, "a.b" is a name of its own.
    if (!expected.declares(head) && !top.takesObject && !isItem(steps[1]!, top)) return undefined
    if (steps.some(setsPrototype)) throw forbiddenKey(this.source)
    return steps
  }

  private descend(from: Branch, steps: readonly string[]): Branch {
    let branch = from
    for (const step of steps) {
      const named = (branch.named ??= new Map<string, Branch>())
      if (!named.has(step)) named.set(step, this.sprout())
      branch = named.get(step)!
    }
    return branch
  }

  /** A key may open many objects, so they are counted too. */
  private sprout(): Branch {
    const most = this.limits.keys * 3
    if (++this.branches <= most) return new Branch()
    const message = `The keys of the ${this.source} make more than ${most} nested values`
    throw unreadable(this.source, 'TooManyKeys', message)
  }

  private build(branch: Branch, place: Expected, head: string): unknown {
    const { values, appended = [] } = branch
    const named = [...(branch.named ?? [])]
    if (named.length === 0 && appended.length === 0) {
      return branch.isList || values.length > 1 ? values : values[0]
    }
    const mayBeList = place.takesList || !place.takesObject || named.length === 0
    if (mayBeList && named.every(([name]) => INDEX.test(name))) {
      // Indices only give the order, so a large one costs nothing.
      const numbered = named.map(([name, item]) => ({ index: Number(name), item }))
      const indexed = numbered.sort((a, b) => a.index - b.index).map(({ item }) => item)
      const items = [...indexed, ...appended]
      return items.map((item, index) => this.build(item, place.item(index), head)).concat(values)
    }
    if (values.length > 0 || appended.length > 0) {
      throw this.refusal(head, 'is given both as an object and as a value or a list')
    }
    return Object.fromEntries(
      named.map(([name, child]) => [name, this.build(child, place.field(name), head)]),
    )
  }

  private refusal(head: string, fault: string): HttpError {
    const name = head.slice(0, 100)
    const message = `${name} ${fault}`
    const errors = [inputProblem(this.source, [name], 'Invalid', message)]
    return new HttpError(400, message, { errors })
  }

  private tooDeep(): HttpError {
    const message = `The ${this.source} has a key of more than ${this.limits.depth} levels`
    return unreadable(this.source, 'TooDeep', message)
  }
}

function nextStep(
  key: string,
  at: number,
  place: Expected,
): { name: string; end: number } | undefined {
  STEP.lastIndex = at
  const [, bracketed, dotted] = STEP.exec(key) ?? []
  if (bracketed !== undefined) return { name: bracketed, end: STEP.lastIndex }
  if (dotted === undefined) return undefined
  const end = STEP.lastIndex
  if (key[end] !== '.' || !place.takesObject) return { name: dotted, end }

  // A dot is part of a name where the schema goes no deeper, as in "labels.app.example/name".
  DOTTED_NAME.lastIndex = at
  const whole = DOTTED_NAME.exec(key)![1]!
  const field = place.field(dotted)
  const goesDeeper = !place.declares(whole) && (field.takesParts || field.takesAnything)
  return goesDeeper ? { name: dotted, end } : { name: whole, end: DOTTED_NAME.lastIndex }
}

function isItem(step: string, place: Expected): boolean {
  return place.takesList && (step === APPEND || INDEX.test(step))
}

function setsPrototype(step: string, index: number, steps: readonly string[]): boolean {
  return step === '__proto__' || (step === 'constructor' && steps[index + 1] === 'prototype')
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [value]
}
