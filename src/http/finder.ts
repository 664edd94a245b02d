import {
  type ArrayRules,
  Flaw,
  type NumberRules,
  readArray,
  readBoolean,
  readFloat,
  readInt,
  readObject,
  readString,
  readTime,
  type StringRules,
} from './finder-readers.js'
import { checkPick, checkRules } from './finder-rules.js'
import { HttpError, type InputProblem, inputProblem, type InputSource } from './http-error.js'

/** A name, or the keys and indexes that lead into nested data. */
export type FinderPath = string | number | readonly (string | number)[]

/** What a `find…` method gives for a value that is missing or breaks a rule. */
export interface Fallback<Default> {
  readonly default?: Default
}

type Reader<Value, Rules> = (raw: unknown, rules: Rules) => Value | Flaw
type Source = readonly [InputSource, unknown]

const MISSING = new Flaw('Invalid', 'is required')

/**
 * Reads typed values out of parsed input. For a value that is missing, null or against the rules,
 * `find…` gives `undefined` or the default, and `require…` throws a 400.
 */
export class Finder {
  #sources: readonly Source[]

  /** A finder over any parsed value. */
  constructor(value: unknown) {
    this.#sources = [['body', value]]
  }

  /** @internal A finder over several sources, of which the later wins. */
  static over(sources: readonly Source[]): Finder {
    const finder = new Finder(undefined)
    finder.#sources = sources
    return finder
  }

  /** The value as it is. */
  find(path: FinderPath): unknown {
    const keys = keysOf(path)
    return keys.reduce(childOf, this.#sourceOf(keys)[1])
  }

  /** A string. */
  findString<Default = undefined>(
    path: FinderPath,
    rules: StringRules & Fallback<Default> = {},
  ): string | NoInfer<Default> {
    return this.#find(path, readString, rules)
  }

  /** A string, or a 400. */
  requireString(path: FinderPath, rules: StringRules = {}): string {
    return this.#require(path, readString, rules)
  }

  /** A safe integer, from a number or from digits. */
  findInt<Default = undefined>(
    path: FinderPath,
    rules: NumberRules & Fallback<Default> = {},
  ): number | NoInfer<Default> {
    return this.#find(path, readInt, rules)
  }

  /** A safe integer, or a 400. */
  requireInt(path: FinderPath, rules: NumberRules = {}): number {
    return this.#require(path, readInt, rules)
  }

  /** A finite number, from a number or from decimal text. */
  findFloat<Default = undefined>(
    path: FinderPath,
    rules: NumberRules & Fallback<Default> = {},
  ): number | NoInfer<Default> {
    return this.#find(path, readFloat, rules)
  }

  /** A finite number, or a 400. */
  requireFloat(path: FinderPath, rules: NumberRules = {}): number {
    return this.#require(path, readFloat, rules)
  }

  /** A boolean, also from `true`, `1`, `yes`, `on` and their opposites. */
  findBoolean<Default = undefined>(
    path: FinderPath,
    rules: Fallback<Default> = {},
  ): boolean | NoInfer<Default> {
    return this.#find(path, readBoolean, rules)
  }

  /** A boolean, or a 400. */
  requireBoolean(path: FinderPath): boolean {
    return this.#require(path, readBoolean, {})
  }

  /** An ISO 8601 date, read as UTC, or a date and time with its offset. */
  findTime<Default = undefined>(
    path: FinderPath,
    rules: Fallback<Default> = {},
  ): Date | NoInfer<Default> {
    return this.#find(path, readTime, rules)
  }

  /** A time, or a 400. */
  requireTime(path: FinderPath): Date {
    return this.#require(path, readTime, {})
  }

  /** An array. A lone string counts as a list of one, since that is how forms send it. */
  findArray<Default = undefined>(
    path: FinderPath,
    rules: ArrayRules & Fallback<Default> = {},
  ): unknown[] | NoInfer<Default> {
    return this.#find(path, readArray, rules)
  }

  /** An array, or a 400. */
  requireArray(path: FinderPath, rules: ArrayRules = {}): unknown[] {
    return this.#require(path, readArray, rules)
  }

  /** An object that is not an array. */
  findObject<Default = undefined>(
    path: FinderPath,
    rules: Fallback<Default> = {},
  ): Record<string, unknown> | NoInfer<Default> {
    return this.#find(path, readObject, rules)
  }

  /** An object, or a 400. */
  requireObject(path: FinderPath): Record<string, unknown> {
    return this.#require(path, readObject, {})
  }

  /** The listed values and no others. One 400 names every required one that is missing. */
  pick<Name extends string>(names: {
    readonly required?: readonly Name[]
    readonly optional?: readonly Name[]
  }): Partial<Record<Name, unknown>> {
    checkPick(names)
    const { required = [], optional = [] } = names
    const missing = required.filter((name) => (this.find(name) ?? null) === null)
    if (missing.length > 0) throw refusal(missing.map((name) => this.#problem(name, MISSING)))
    const entries = [...required, ...optional].map((name) => [name, this.find(name)] as const)
    const present = entries.filter(([, value]) => value !== undefined)
    return Object.fromEntries(present) as Partial<Record<Name, unknown>>
  }

  #read<Value, Rules>(path: FinderPath, reader: Reader<Value, Rules>, rules: Rules): Value | Flaw {
    checkRules(reader, rules)
    const raw = this.find(path)
    return raw === undefined || raw === null ? MISSING : reader(raw, rules)
  }

  #find<Value, Rules, Default>(
    path: FinderPath,
    reader: Reader<Value, Rules>,
    rules: Rules & Fallback<Default>,
  ): Value | NoInfer<Default> {
    const value = this.#read(path, reader, rules)
    return value instanceof Flaw ? (rules.default as Default) : value
  }

  #require<Value, Rules>(path: FinderPath, reader: Reader<Value, Rules>, rules: Rules): Value {
    const value = this.#read(path, reader, rules)
    if (value instanceof Flaw) throw refusal([this.#problem(path, value)])
    return value
  }

  #problem(path: FinderPath, { kind, rule }: Flaw): InputProblem {
    const keys = keysOf(path)
    const [source] = this.#sourceOf(keys)
    return inputProblem(source, keys, kind, `${keys.join('.') || source} ${rule}`)
  }

  /** The last source that has the first key; else the body if there is one, or the first. */
  #sourceOf([first]: readonly (string | number)[]): Source {
    const sources = this.#sources
    return (
      sources.findLast(([, value]) => first !== undefined && childOf(value, first) !== undefined) ??
      sources.find(([name, value]) => name === 'body' && value !== undefined) ??
      sources[0]!
    )
  }
}

function keysOf(path: FinderPath): readonly (string | number)[] {
  return typeof path === 'object' ? path : [path]
}

function childOf(node: unknown, key: string | number): unknown {
  if (typeof node !== 'object' || node === null || !Object.hasOwn(node, key)) return undefined
  return Array.isArray(node) && key === 'length'
    ? undefined
    : (node as Record<string, unknown>)[key]
}

function refusal(errors: readonly InputProblem[]): HttpError {
  return new HttpError(400, errors.map(({ message }) => message).join('; '), { errors })
}
