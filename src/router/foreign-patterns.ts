// Other routers' syntax is plain text here, so such a route would be taken and never match.

type Advice = (found: RegExpExecArray) => string

const MAY_BE_FOREIGN = /[{<[(+|$-]|\w\*/
const ANYTHING = /^\^?\.[*+]\??\$?$/
const asParam: Advice = ([, name]) => `write ":${name!.replace(/-/g, '_')}"`
const asRest: Advice = ([, name]) => `write "*${name}", last in the pattern`
const asConstrained: Advice = ([, name, constraint]) =>
  ANYTHING.test(constraint!)
    ? `write "*${name}", last in the pattern`
    : `write ":${name}(${constraint})"`

/** Tried in order, on a pattern whose escapes and constraints are blanked out. */
const SPELLINGS: readonly (readonly [RegExp, Advice])[] = [
  // Express 5 and Rails
  [/\{\/?\*(\w+)\}/, asRest],
  [/[{(]\/:(\w+)[})]/, ([, name]) => `write "/:${name}?"`],
  [
    /\{(?:[/:-]|\.[:\w])[^{}]*\}|\([./]:\w+\)/,
    () => 'add one route with that part, and one without it',
  ],
  // Hono
  [/:(\w+)\{((?:[^{}]|\{[^{}]*\})+)\}/, asConstrained],
  // OpenAPI, Go, ASP.NET, hapi, Flask, Django and routes made of file names
  [/\{(\w+)(?:\.\.\.|\*|:path)\}/, asRest],
  [/<path:(\w+)>/, asRest],
  [/\[{1,2}\.\.\.(\w+)\]{1,2}/, asRest],
  [/\{(\w+)\?\}/, ([, name]) => `write ":${name}?"`],
  [/\{([\w-]+)(?::\w+)?\}/, asParam],
  [/\{(\w+):((?:[^{}]|\{[^{}]*\})+)\}/, asConstrained],
  [/<(?:\w+:)?(\w+)>/, asParam],
  [/(?<=\/)\[([A-Za-z_]\w*)\](?=\/|$)/, asParam],
  // Express 4 and Koa
  [/:(\w+)[+*](?=\/|$)/, asRest],
  [/:(\w+-(?:id|name|slug|key))(?=\/|$)/i, asParam],
  [
    /\([^()]*[|+*[\0][^()]*\)|\[[^\]]+\]|(?<=\/[a-z]+)\+(?!xml|json)[a-z]+|(?<=\w)\$$/,
    () => 'put a regular expression in a param, as in ":id(\\d+)", or add a route for each path',
  ],
]

/** A warning that says what to write instead, if the pattern is in another router's syntax. */
export function foreignSpelling(pattern: string): string | undefined {
  const advice = foreignAdvice(pattern)
  return advice && `The pattern "${pattern.slice(0, 200)}" will not match as meant: ${advice}`
}

export function foreignAdvice(pattern: string): string | undefined {
  if (!MAY_BE_FOREIGN.test(pattern)) return undefined
  const rest = /:(\w+)\((\^?\.[*+]\$?|\*)\)$/.exec(pattern)
  if (rest) return `a param never spans a slash; for the rest of the path, write "*${rest[1]}"`

  const blanked = blankOut(pattern)
  for (const [spelling, advice] of SPELLINGS) {
    const match = spelling.exec(blanked)
    if (match === null) continue
    // The advice quotes constraints, so it needs them as they were written.
    const written = pattern.slice(match.index, match.index + match[0].length)
    const remedy = advice(spelling.exec(written) ?? match)
    return `"${written}" is another router's syntax; ${remedy}. For text, put "\\" before each sign`
  }
  return undefined
}

/** Keeps the length. An escape leaves zeros, and a constraint leaves spaces. */
function blankOut(pattern: string): string {
  const unescaped = pattern.replace(/\\./gs, '\0\0')
  let blanked = ''
  let depth = 0
  let inClass = false
  for (const char of unescaped.split('')) {
    const isOpening = depth === 0 && char === '(' && /:\w+$/.test(blanked.slice(-256))
    blanked += depth > 0 || isOpening ? ' ' : char
    if (depth === 0) depth = Number(isOpening)
    else if (inClass) inClass = char !== ']'
    else if (char === '[') inClass = true
    else if (char === '(') depth++
    else if (char === ')') depth--
  }
  return blanked
}
