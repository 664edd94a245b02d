import { stringifyJson } from './json.js'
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

type XmlNode = Record<string, unknown>

const NAME_START =
  'A-Za-z_\\xC0-\\xD6\\xD8-\\xF6\\xF8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u3001-\\uD7FF'
const NOT_IN_NAME = new RegExp(`^[^${NAME_START}]|[^${NAME_START}0-9.-]`, 'g')
const NOT_IN_XML = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu

/** A document with the data that `value` would show as JSON. */
export function buildXml(value: unknown, options: XmlOptions = {}): string {
  const { root = 'response', indent = 0, attributes = false } = options
  const builder = new (xmlBuilder().default)({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '@',
    processEntities: false,
    format: indent > 0,
    indentBy: ' '.repeat(indent),
  })
  const data: unknown = JSON.parse(stringifyJson(value))
  return `<?xml version="1.0" encoding="UTF-8"?>${builder.build([element(root, data, attributes)])}`
}

function element(name: string, value: unknown, hasMarkup: boolean): XmlNode {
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
      const items: unknown[] = Array.isArray(child) ? child : [child]
      for (const item of items) children.push(element(key, item, hasMarkup))
    }
  }
  if (entries === undefined && value !== null) children.push({ '#text': escapeText(value) })
  return { [safeName(name, hasMarkup)]: children, ':@': attributes }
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
