import { type Aliases, type Names, warnOfOptions } from '../options/check.js'
import { stringifyLosslessly } from './json-writer.js'
import { xmlBuilder } from './libraries.cjs'

/** How a value is written as XML. */
export interface XmlOptions {
  /** The name of the root element. Default `response`. */
  readonly root?: string
  /** Spaces for each level. */
  readonly indent?: number
  /** Writes keys such as `@id` as attributes and `#text` as text. Leave it off for users' keys. */
  readonly attributes?: boolean
}

const OPTIONS: Names<XmlOptions> = { root: true, indent: true, attributes: true }
const ALIASES: Aliases = { rootName: 'root', space: 'indent', indentBy: 'indent' }

/** A key is written twice for each item of its list, so a little data can make a huge document. */
const FREE_MARKUP = 1024 * 1024
const MARKUP_PER_CHARACTER = 16

type XmlNode = Record<string, unknown>

const NAME_START =
  'A-Za-z_\\xC0-\\xD6\\xD8-\\xF6\\xF8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u3001-\\uD7FF'
const NOT_IN_NAME = new RegExp(`^[^${NAME_START}]|[^${NAME_START}0-9.-]`, 'g')
const NOT_IN_XML = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu

/** A document with the data that `value` would show as JSON. */
export function buildXml(value: unknown, options: XmlOptions = {}): string {
  warnOfOptions('ctx.xml()', options, OPTIONS, ALIASES)
  const { root = 'response', indent = 0, attributes = false } = options
  const builder = new (xmlBuilder().default)({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '@',
    processEntities: false,
    format: indent > 0,
    indentBy: ' '.repeat(indent),
  })
  const json = stringifyLosslessly(value)
  const tree = new TreeMaker(attributes, indent, FREE_MARKUP + MARKUP_PER_CHARACTER * json.length)
  const top = tree.element(safeName(root, attributes), JSON.parse(json), 0)
  return `<?xml version="1.0" encoding="UTF-8"?>${builder.build([top])}`
}

/** Makes the builder's nodes, and counts the characters of their names and indentation. */
class TreeMaker {
  constructor(
    private readonly hasMarkup: boolean,
    private readonly indent: number,
    private room: number,
  ) {}

  element(name: string, value: unknown, depth: number): XmlNode {
    if ((this.room -= 2 * name.length + depth * this.indent) < 0) {
      throw new RangeError(
        `As XML, this data would be over ${MARKUP_PER_CHARACTER} times its size as JSON; shorten the keys of its lists`,
      )
    }
    const { hasMarkup } = this
    const children: XmlNode[] = []
    const attributes: Record<string, string> = {}
    const entries = Array.isArray(value) ? [['item', value] as const] : entriesOf(value)
    for (const [key, child] of entries ?? []) {
      if (hasMarkup && key.startsWith('@')) {
        const text = escapeText(child).replace(/["'\t\n]/g, reference)
        attributes[`@${safeName(key.slice(1), hasMarkup)}`] = text
      } else if (hasMarkup && key === '#text') {
        children.push({ '#text': escapeText(child) })
      } else {
        const childName = safeName(key, hasMarkup)
        const items: unknown[] = Array.isArray(child) ? child : [child]
        for (const item of items) children.push(this.element(childName, item, depth + 1))
      }
    }
    if (entries === undefined && value !== null) children.push({ '#text': escapeText(value) })
    return { [name]: children, ':@': attributes }
  }
}

function entriesOf(value: unknown): [string, unknown][] | undefined {
  return typeof value === 'object' && value !== null ? Object.entries(value) : undefined
}

/** Writes what a name cannot hold as `_xHHHH_`, as SQL/XML does. */
function safeName(name: string, allowsPrefix: boolean): string {
  if (allowsPrefix && /^[a-z]\w*:[a-z][\w.-]*$/i.test(name)) return name
  const hex = (char: string): string => char.charCodeAt(0).toString(16).toUpperCase()
  return name.replace(NOT_IN_NAME, (char) => `_x${hex(char).padStart(4, '0')}_`) || '_'
}

function escapeText(value: unknown): string {
  return String(value)
    .replace(NOT_IN_XML, '\uFFFD')
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replaceAll('\r', reference)
}

function reference(char: string): string {
  return `&#${char.charCodeAt(0)};`
}
