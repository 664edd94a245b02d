import { TOKEN } from '../router/methods.js'

/** A header's value. A list is sent as one line for each item. */
export type HeaderValue = string | number | readonly string[]

const NOT_ASCII = /[^\t\x20-\x7e]/
const NOT_LATIN1 = /[^\t\x20-\x7e\x80-\xff]/
const MAX_KNOWN_NAMES = 1000
const MAX_KNOWN_NAME_LENGTH = 100

/** Names that passed the check, lower-cased. Interned strings then compare by address. */
const knownNames = new Map<string, string>()

/**
 * The last ASCII value at each place of a list. Middleware sets the same strings in the same order
 * on every reply, and comparing addresses costs a tenth of a search.
 */
const lastChecked = new Array<string>(64).fill('')

/** The name in lower case. Throws as Node does if it is no token. */
export function headerName(name: string): string {
  const known = knownNames.get(name)
  if (known !== undefined) return known
  if (typeof name !== 'string' || !TOKEN.test(name)) {
    throw invalid('ERR_INVALID_HTTP_TOKEN', `${JSON.stringify(name)} is not a header name`)
  }
  const [lower] = Object.keys({ [name.toLowerCase()]: 0 }) as [string]
  if (knownNames.size < MAX_KNOWN_NAMES && name.length <= MAX_KNOWN_NAME_LENGTH) {
    knownNames.set(name, lower)
  }
  return lower
}

function invalid(code: string, message: string): TypeError {
  return Object.assign(new TypeError(message), { code })
}

/** The headers of a reply, checked as they are set. Names are given in lower case. */
export class HeaderList {
  /** Names and values in turn. */
  lines: string[] = []
  /** Whether a value has had a character above U+007F, which must be sent as one byte. */
  isWide = false

  get(name: string): string[] {
    const { lines } = this
    const values: string[] = []
    for (let index = 0; index < lines.length; index += 2) {
      if (lines[index] === name) values.push(lines[index + 1]!)
    }
    return values
  }

  set(name: string, value: HeaderValue): void {
    if (typeof value === 'object' && value !== null) {
      const checked = value.map((item) => this.check(name, item))
      this.remove(name)
      for (const item of checked) this.lines.push(name, item)
      return
    }
    const checked = this.check(name, value)
    this.remove(name)
    this.lines.push(name, checked)
  }

  append(name: string, value: HeaderValue): void {
    if (typeof value !== 'object' && !this.lines.includes(name)) return this.set(name, value)
    const values = [
      ...this.get(name),
      ...(typeof value === 'object' ? value : [this.check(name, value)]),
    ]
    this.set(name, name === 'vary' ? mergeVary(values) : values)
  }

  remove(name: string): void {
    const { lines } = this
    for (let index = lines.length - 2; index >= 0; index -= 2) {
      if (lines[index] === name) lines.splice(index, 2)
    }
  }

  clear(): void {
    if (this.lines.length !== 0) this.lines = []
    this.isWide = false
  }

  /** The value as text. Throws as Node does if it could break out of its line. */
  check(name: string, value: string | number): string {
    if (value === undefined) {
      throw invalid('ERR_HTTP_INVALID_HEADER_VALUE', `The header ${name} has no value`)
    }
    const text = typeof value === 'string' ? value : String(value)
    const place = (this.lines.length >> 1) % lastChecked.length
    if (text === lastChecked[place]) return text
    if (NOT_ASCII.test(text)) {
      if (NOT_LATIN1.test(text)) {
        throw invalid('ERR_INVALID_CHAR', `The header ${name} has a character that it cannot hold`)
      }
      this.isWide = true
    } else {
      lastChecked[place] = text
    }
    return text
  }
}

/** One Vary line that names each header once. */
export function mergeVary(values: readonly string[]): string {
  if (values.length === 1) return values[0]!
  const names = new Map<string, string>()
  for (const name of values.join(',').split(',')) {
    const trimmed = name.trim()
    if (trimmed !== '' && !names.has(trimmed.toLowerCase()))
      names.set(trimmed.toLowerCase(), trimmed)
  }
  return names.has('*') ? '*' : [...names.values()].join(', ')
}
