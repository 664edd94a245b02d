// Fills a route's pattern. The router's parser would bring the server into the browser.

type Values = Readonly<Record<string, unknown>>
type Field = [name: string, value: unknown]

const NAME = /^\w*/

export function buildPath(pattern: string, params: Values): string {
  const refuse = (reason: string): never => {
    throw new TypeError(`Cannot build a URL for ${pattern}: ${reason}`)
  }
  const valueOf = (name: string): unknown =>
    Object.hasOwn(params, name) ? params[name] : undefined
  const textOf = (name: string): string =>
    toText(valueOf(name) ?? refuse(`the param "${name}" is missing`), name)
  if (!pattern.startsWith('/')) refuse('a path starts with "/"')

  let path = ''
  for (let rest = pattern; rest !== '';) {
    const first = rest[0]!
    const name = NAME.exec(rest.slice(1))![0]
    const after = rest.slice(1 + name.length)
    if (first === ':') {
      rest = skipConstraint(after)
      const isOptional = rest.startsWith('?')
      if (isOptional) rest = rest.slice(1)
      if (isOptional && (valueOf(name) ?? undefined) === undefined) path = path.slice(0, -1)
      else path += encodeURIComponent(textOf(name) || refuse(`the param "${name}" is empty`))
    } else if (first === '*' && path.endsWith('/')) {
      if (after !== '') refuse('a star in the middle has no name to fill it by')
      const steps = textOf(name || '*').split('/')
      path += steps.map(encodeURIComponent).join('/')
      rest = ''
    } else {
      const isEscaped = first === '\\'
      const [character = ''] = rest.slice(isEscaped ? 1 : 0)
      path += first === '/' ? first : encodeText(character)
      rest = rest.slice(character.length + Number(isEscaped))
    }
  }
  // However they are escaped, fetch would fold these, and so call another route.
  if (/^\/\/|\/\.\.?(\/|$)/.test(path)) refuse(`${path} would not be sent as it is`)
  return path || '/'
}

/** What follows the parenthesised expression at the start of `text`, if there is one. */
function skipConstraint(text: string): string {
  if (!text.startsWith('(')) return text
  let depth = 0
  for (const { 0: token, index } of text.matchAll(/\\.|\[(?:\\.|[^\]\\])*\]|[()]/gs)) {
    if (token === '(') depth++
    if (token === ')' && --depth === 0) return text.slice(index + 1)
  }
  return ''
}

/** Escapes only what a segment cannot hold, so that `:` and `@` stay readable. */
function encodeText(character: string): string {
  return /[$&+,;=:@]/.test(character) ? character : encodeURIComponent(character)
}

/**
 * The pairs of a query or a form. A list repeats its key, what is nested is `filter[name]` or
 * `items[0][name]`, and what is nullish is left out.
 */
export function fieldsOf(values: object): Field[] {
  return Object.entries(values).flatMap(([name, value]) => fieldsAt(name, value))
}

function fieldsAt(name: string, value: unknown): Field[] {
  if (value === undefined || value === null) return []
  if (!isNested(value)) return [[name, value]]
  const repeats = Array.isArray(value) && !value.some(isNested)
  return Object.entries(value).flatMap(([key, item]) =>
    fieldsAt(repeats ? name : `${name}[${key}]`, item),
  )
}

/** A list or a plain object, also from another realm. */
export function isNested(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return Array.isArray(value) || prototype === null || Object.getPrototypeOf(prototype) === null
}

export function buildQuery(query: object): string {
  const search =
    query instanceof URLSearchParams
      ? query
      : new URLSearchParams(
          fieldsOf(query).map(([name, item]): [string, string] => [name, toText(item, name)]),
        )
  const text = search.toString()
  return text === '' ? '' : `?${text}`
}

/** Refuses what would be sent as `[object Object]`. */
export function toText(value: unknown, name: string): string {
  if (value instanceof Date) return value.toISOString()
  if (/^(string|number|boolean|bigint)$/.test(typeof value)) return String(value)
  throw new TypeError(`"${name}" must be text, a number, a boolean or a Date, not an object`)
}
