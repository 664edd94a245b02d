// Written by hand: fast-xml-parser holds the event loop twenty times as long for dense markup.
import { decodeText } from './charset.js'
import { tooDeep, tooManyKeys, tooManyValues } from './json.js'
import { type Limits, maxValues } from './limits.js'
import { forbiddenKey } from './url-encoded.js'
import { malformedXml, unescapeXml, withPlainLineBreaks, withPlainSpaces } from './xml-text.js'

/** An element whose end tag has yet to come. */
interface OpenElement {
  readonly name: string
  fields: Record<string, unknown> | undefined
  keys: number
  text: string
}

// The productions of XML 1.0, with surrogates standing for the characters above U+FFFF.
const NAME_START =
  ':A-Z_a-z\\xC0-\\xD6\\xD8-\\xF6\\xF8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u200C-\\u200D' +
  '\\u2070-\\u218F\\u2C00-\\u2FEF\\u3001-\\uDFFF\\uF900-\\uFDCF\\uFDF0-\\uFFFD'
const NAME = new RegExp(
  `[${NAME_START}][\\u0300-\\u036F${NAME_START}\\d.\\xB7\\u203F\\u2040-]*`,
  'y',
)
/** What a document type may hold that can hide a ">", and what opens and closes its parts. */
const DECLARATION_MARK = /["'<>]/g
const NAMESPACE = /^xmlns(:|$)/

/**
 * The content of the root element: text as a string, children and `@attributes` as an object, a
 * repeated child as an array. Only the five standard entities and character references are read.
 */
export function parseXml(bytes: Buffer, charset: string | undefined, limits: Limits): unknown {
  const text = decodeText(bytes, charset ?? declaredCharset(bytes))
  return new XmlReader(withPlainLineBreaks(text), limits).read()
}

/** A declaration that can be read as ASCII is not UTF-16, though .NET often says so. */
function declaredCharset(bytes: Buffer): string | undefined {
  const start = bytes.toString('latin1', 0, 200)
  const name = /^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']+)/i.exec(start)?.[1]
  return name === undefined || /^utf-?16/i.test(name) ? undefined : name
}

class XmlReader {
  private at = 0
  private readonly open: OpenElement[] = []
  private root: unknown = undefined
  private valuesLeft: number

  constructor(
    private readonly source: string,
    private readonly limits: Limits,
  ) {
    this.valuesLeft = maxValues(limits)
  }

  read(): unknown {
    const { source } = this
    while (this.at < source.length) {
      const next = source[this.at + 1]
      if (source[this.at] !== '<') this.text()
      else if (next === '/') this.endTag()
      else if (next === '!') this.declaration()
      else if (next === '?') this.enclosed('<?', '?>')
      else this.startTag()
    }
    const unclosed = this.open.at(-1)
    if (unclosed) this.fail(`<${unclosed.name.slice(0, 40)}> is not closed`)
    return this.root ?? this.fail('it needs exactly one root element')
  }

  private text(): void {
    const tag = this.source.indexOf('<', this.at)
    const text = this.source.slice(this.at, tag === -1 ? undefined : tag)
    const element = this.open.at(-1)
    if (element) element.text += unescapeXml(text, false)
    else if (text.trim() !== '') this.fail('it has text outside the root element')
    this.at += text.length
  }

  private startTag(): void {
    if (this.root !== undefined) this.fail('it needs exactly one root element')
    this.at++
    this.count()
    const element: OpenElement = { name: this.name(), fields: undefined, keys: 0, text: '' }
    if (this.open.push(element) > this.limits.depth) throw tooDeep(this.limits)
    for (;;) {
      const isSpaced = this.skipSpace()
      if (this.skip('>')) return
      if (this.skip('/>')) return this.close()
      if (!isSpaced) this.fail(`the tag <${element.name.slice(0, 40)}> is broken`)
      this.attribute(element)
    }
  }

  private attribute(element: OpenElement): void {
    this.count()
    const name = this.name()
    this.skipSpace()
    const hasValue = this.skip('=')
    this.skipSpace()
    const quote = this.source[this.at]
    if (!hasValue || (quote !== '"' && quote !== "'")) {
      this.fail(`the attribute ${name.slice(0, 40)} needs a value in quotes`)
    }
    const value = this.enclosed(quote, quote)
    // Namespace declarations are markup, not data.
    if (NAMESPACE.test(name)) return
    const key = `@${name}`
    if (element.fields?.[key] !== undefined) {
      this.fail(`the attribute ${name.slice(0, 40)} is repeated`)
    }
    this.add(element, key, unescapeXml(withPlainSpaces(value), true))
  }

  private endTag(): void {
    this.at += 2
    const name = this.name()
    this.skipSpace()
    if (name !== this.open.at(-1)?.name || !this.skip('>')) {
      this.fail(`</${name.slice(0, 40)}> does not close the open element`)
    }
    this.close()
  }

  private close(): void {
    const { name, fields, text } = this.open.pop()!
    if (fields !== undefined && text.trim() !== '') fields['#text'] = text
    const parent = this.open.at(-1)
    if (parent) this.add(parent, name, fields ?? text)
    else this.root = fields ?? text
  }

  private add(element: OpenElement, name: string, value: unknown): void {
    if (name === '__proto__' || (name === 'constructor' && Object.hasOwn(value!, 'prototype'))) {
      throw forbiddenKey('body')
    }
    const fields = (element.fields ??= {})
    if (!Object.hasOwn(fields, name)) {
      if (++element.keys > this.limits.keys) throw tooManyKeys(this.limits)
      fields[name] = value
      return
    }
    const earlier = fields[name]
    if (Array.isArray(earlier)) earlier.push(value)
    else fields[name] = [earlier, value]
  }

  private declaration(): void {
    const { source, at } = this
    const element = this.open.at(-1)
    if (source.startsWith('<!--', at)) this.enclosed('<!--', '-->')
    else if (element && source.startsWith('<![CDATA[', at)) {
      element.text += this.enclosed('<![CDATA[', ']]>')
    } else if (!element && source.startsWith('<!DOCTYPE', at)) this.skipDocumentType()
    else this.fail('"<!" must start a comment, a CDATA section or the document type')
  }

  /** Nothing in it is read, so an entity that it declares is refused where it is used. */
  private skipDocumentType(): void {
    const { source } = this
    let depth = 0
    do {
      DECLARATION_MARK.lastIndex = this.at
      if (!DECLARATION_MARK.test(source)) this.fail('the document type is not closed')
      this.at = DECLARATION_MARK.lastIndex - 1
      const mark = source[this.at]!
      if (mark === '"' || mark === "'") this.enclosed(mark, mark)
      else if (source.startsWith('<!--', this.at)) this.enclosed('<!--', '-->')
      else if (source.startsWith('<?', this.at)) this.enclosed('<?', '?>')
      else depth += source[this.at++] === '<' ? 1 : -1
    } while (depth > 0)
  }

  /** Goes past `start`, which is next, and past `end`, and gives what is between them. */
  private enclosed(start: string, end: string): string {
    const from = this.at + start.length
    const to = this.source.indexOf(end, from)
    if (to === -1) this.fail(`${start} is not closed by ${end}`)
    this.at = to + end.length
    return this.source.slice(from, to)
  }

  private name(): string {
    const from = (NAME.lastIndex = this.at)
    if (!NAME.test(this.source)) this.fail('a name is missing, or starts with a wrong character')
    this.at = NAME.lastIndex
    return this.source.slice(from, this.at)
  }

  private skip(text: string): boolean {
    const isNext = this.source.startsWith(text, this.at)
    if (isNext) this.at += text.length
    return isNext
  }

  private skipSpace(): boolean {
    const from = this.at
    let char = this.source[from]
    while (char === ' ' || char === '\n' || char === '\t') char = this.source[++this.at]
    return this.at > from
  }

  private count(): void {
    if (--this.valuesLeft < 0) throw tooManyValues(this.limits)
  }

  private fail(reason: string): never {
    let line = 1
    for (let at = 0; at < this.at; at++) if (this.source[at] === '\n') line++
    throw malformedXml(`${reason} (line ${line})`)
  }
}
