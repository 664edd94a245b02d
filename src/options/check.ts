// An option that is misspelt or misplaced would be ignored, and with it perhaps a guard.
import { nearestName, stem } from './spelling.js'
import { warnOnce } from './warn.js'

type KeysOf<Options> = Options extends unknown ? keyof Options : never

/** Every option of an interface, or of a union of them. The compiler keeps it in step. */
export type Names<Options> = Readonly<Record<KeysOf<Options>, true>>

/**
 * Other frameworks' names. Each leads to our option of that meaning, or to advice of several
 * words, as in `'pass middleware as { use: [...] }'`.
 */
export type Aliases = Readonly<Record<string, string>>

type Known = Readonly<Record<string, true | undefined>>

const NONE: Aliases = {}
const NO_GUARDS: readonly string[] = []

/**
 * Throws for a key that is a near miss of an option or one of `aliases`, and warns once of any
 * other unknown key. Right options cost one lookup each, and no allocation.
 */
export function checkOptions(
  owner: string,
  options: unknown,
  known: Known,
  aliases: Aliases = NONE,
  /** The options whose near misses throw; the others' only warn. Default: all. */
  guards?: readonly string[],
): void {
  if (options === undefined || options === null) return
  if (typeof options !== 'object' || Array.isArray(options)) return notAnObject(owner, options)
  for (const name in options) {
    if (known[name] === true) continue
    const meant = meaningOf(name, known, aliases)
    // Beside the right name, a wrong one loses nothing: the object may serve another library too.
    const isLost =
      meant !== undefined && !(meant in options) && Reflect.get(options, name) !== undefined
    const fault = `${JSON.stringify(name.slice(0, 100))} is not an option of ${owner}`
    const advice = adviceOn(isLost ? meant : undefined, known)
    if (isLost && (guards?.includes(meant) ?? true)) throw new TypeError(`${fault}; ${advice}`)
    warnOnce(`${fault}, and is ignored; ${advice}`)
  }
}

/** For options that are given during a request and guard nothing, where a throw would be a 500. */
export function warnOfOptions(
  owner: string,
  options: unknown,
  known: Known,
  aliases?: Aliases,
): void {
  checkOptions(owner, options, known, aliases, NO_GUARDS)
}

/**
 * For the arguments that follow a function's last one. Throws if they hold a function, which may
 * be a guard, and otherwise warns once.
 */
export function checkExtraArguments(
  owner: string,
  extra: readonly unknown[],
  remedy: string,
): void {
  if (extra.every((argument) => argument === undefined)) return
  // What `map` and `forEach` add to a callback's arguments.
  if (typeof extra[0] === 'number' && Array.isArray(extra[1])) return
  const message = `${owner} was given more arguments than it takes; ${remedy}`
  if (holdsFunction(extra, 4)) throw new TypeError(message)
  warnOnce(message)
}

function holdsFunction(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return typeof value === 'function'
  return depth > 0 && Object.values(value).some((item) => holdsFunction(item, depth - 1))
}

function notAnObject(owner: string, options: unknown): void {
  const kind = Array.isArray(options) ? 'a list' : `a ${typeof options}`
  const message = `The options of ${owner} must be an object, not ${kind}`
  if (holdsFunction(options, 2)) throw new TypeError(message)
  warnOnce(message)
}

function meaningOf(name: string, known: Known, aliases: Aliases): string | undefined {
  const alias = Object.keys(aliases).find((other) => stem(other) === stem(name))
  return alias === undefined ? nearestName(name, Object.keys(known)) : aliases[alias]
}

function adviceOn(meant: string | undefined, known: Known): string {
  if (meant !== undefined) return known[meant] === true ? `write "${meant}"` : meant
  const names = Object.keys(known)
  return names.length === 0 ? 'it has none' : `there are ${names.sort().join(', ')}`
}
