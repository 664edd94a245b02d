// What a function's source says of how it uses `next` and its context, where values cannot tell.

export type Callback = (...args: never[]) => unknown

interface Hints {
  /** It calls `next` with a value, or has it called with a promise's failure. */
  readonly passesErrors: boolean
  /** It has `next` called with a promise's result. */
  readonly passesResults: boolean
  /** It returns an assignment to a member of the state. */
  readonly returnsState: boolean
  /** For each assignment that it returns, the keys that would lead there from the context. */
  readonly returnedPaths: readonly (readonly string[])[]
}

const SECOND_PARAMETER = /^[^(=]*\(\s*(?:\{[^}]*\}|[\w$]+)\s*,\s*([\w$]+)/
const RETURNED_ASSIGNMENT =
  /(?:=>|\breturn)[\s(]*([\w$]+(?:\.[\w$]+|\[[^\]]*\])+)\s*(?:\?\?|\|\|)?=(?![=>])/g

const known = new WeakMap<Callback, Hints>()

export function hintsOf(callback: Callback): Hints {
  let hints = known.get(callback)
  if (hints === undefined) known.set(callback, (hints = read(callback)))
  return hints
}

function read(callback: Callback): Hints {
  const source = Function.prototype.toString.call(callback)
  // A minifier renames it, and so may the author.
  const name = SECOND_PARAMETER.exec(source)?.[1]?.replaceAll('$', '\\$') ?? 'next'
  const next = `(?<![\\w$.])(?:next|${name})(?![\\w$])`
  const has = (pattern: string): boolean => new RegExp(pattern, 's').test(source)
  const targets = Array.from(source.matchAll(RETURNED_ASSIGNMENT), (match) => match[1]!)
  return {
    passesErrors: has(
      String.raw`${next}\(\s*[^\s)]|\.catch\(\s*${next}|\.then\(.*,\s*${next}[\s,]*\)`,
    ),
    passesResults: has(String.raw`\.then\(\s*${next}`),
    returnsState: targets.some((target) => /^([\w$]+\.)?state[.[]/.test(target)),
    returnedPaths: targets.map((target) =>
      target.split('.').slice(/^state\./.test(target) ? 0 : 1),
    ),
  }
}
