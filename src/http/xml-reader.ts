import { createRecord } from '../router/params.js'
import { decodeText } from './charset.js'
import { unreadable } from './http-error.js'
import { tooDeep, tooManyKeys } from './json.js'
import { xmlParser } from './libraries.cjs'
import type { Limits } from './limits.js'
import { addField, type Fields, forbiddenKey } from './url-encoded.js'

/** An entry of the parser's ordered output: one key that says what it is, and maybe attributes. */
type XmlNode = Record<string, unknown>

// The parser renames or refuses names such as "toString", unless they carry a mark.
const ELEMENT = '+'
/** Each alternative also ends with the text, so that an unclosed one is scanned only once. */
const SPECIAL_MARKUP = /<!\[CDATA\[.*?(?:\]\]>|$)|<!--.*?(?:-->|$)|<\?.*?(?:\?>|$)|<!\[/gs
const ENTITIES = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }))

/**
 * The content of the root element: text as a string, children and `@attributes` as an object, a
 * repeated child as an array. Only the five standard entities and character references are read.
 */
export function parseXml(bytes: Buffer, charset: string | undefined, limits: Limits): unknown {
  const text = decodeText(bytes, charset ?? declaredCharset(bytes)).trimStart()
  const { XMLParser, XMLValidator } = xmlParser()
  const verdict = XMLValidator.validate(text)
  if (verdict !== true) throw malformed(`${verdict.err.msg} (line ${verdict.err.line})`)

  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '@',
    cdataPropName: '#cdata',
    ignoreDeclaration: true,
    ignorePiTags: true,
    parseTagValue: false,
    processEntities: false,
    trimValues: false,
    jPath: false,
    maxNestedTags: limits.depth + 1,
    updateTag: (_name, _path, attributes) => packAttributes(attributes),
    transformTagName: (name) => (name.startsWith(ELEMENT) ? name : ELEMENT + name),
  })
  const markup = text.replace(SPECIAL_MARKUP, withoutInstruction)
  let nodes: XmlNode[]
  try {
    nodes = parser.parse(markup) as XmlNode[]
  } catch (error) {
    const { message } = error as Error
    throw message.includes('nested tags') ? tooDeep(limits) : malformed(message)
  }
  const roots = nodes.filter((node) => elementKey(node) !== undefined)
  if (roots.length !== 1) throw malformed('it needs exactly one root element')
  return contentOf(roots[0]!, 1, limits)
}

/** A declaration that can be read as ASCII is not UTF-16, though .NET often says so. */
function declaredCharset(bytes: Buffer): string | undefined {
  const start = bytes.toString('latin1', 0, 200)
  const name = /^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']+)/i.exec(start)?.[1]
  return name === undefined || /^utf-?16/i.test(name) ? undefined : name
}

/** The parser would pair a quote in a processing instruction with one in the data after it. */
function withoutInstruction(markup: string): string {
  if (markup === '<![') throw malformed('"<![" must start a CDATA section')
  return markup.startsWith('<?') && markup.endsWith('?>') ? '' : markup
}

/** The parser lists an element's attributes for each text in it; under one key, that is linear. */
function packAttributes(attributes: Record<string, unknown>): true {
  const entries = Object.entries(attributes)
  for (const [name] of entries) Reflect.deleteProperty(attributes, name)
  if (entries.length > 0) attributes.entries = entries
  return true
}

function attributesOf(element: XmlNode): [string, string][] {
  return (element[':@'] as { entries: [string, string][] } | undefined)?.entries ?? []
}

function elementKey(node: XmlNode): string | undefined {
  return Object.keys(node).find((key) => key.startsWith(ELEMENT))
}

function contentOf(element: XmlNode, depth: number, limits: Limits): unknown {
  if (depth > limits.depth) throw tooDeep(limits)
  const fields: Fields<unknown> = createRecord()
  let keys = 0
  let text = ''
  const add = (name: string, value: unknown): void => {
    if (name.startsWith('!')) throw malformed(`<${name}> is not an element`)
    if (setsPrototype(name, value)) throw forbiddenKey('body')
    if (fields[name] === undefined && ++keys > limits.keys) throw tooManyKeys(limits)
    addField(fields, name, value)
  }

  for (const [name, value] of attributesOf(element)) {
    // Namespace declarations are markup, not data.
    if (/^@xmlns(:|$)/.test(name)) continue
    // XML reads a line break in an attribute as a space, unless it is a character reference.
    add(name, unescape(value.replace(/[\t\n]/g, ' ')))
  }
  for (const node of element[elementKey(element)!] as XmlNode[]) {
    const key = elementKey(node)
    if (key !== undefined) add(key.slice(ELEMENT.length), contentOf(node, depth + 1, limits))
    else if ('#cdata' in node) text += (node['#cdata'] as { '#text': string }[])[0]?.['#text'] ?? ''
    else text += unescape(node['#text'] as string)
  }

  if (keys === 0) return text
  if (text.trim() !== '') fields['#text'] = text
  return { ...fields }
}

function setsPrototype(name: string, value: unknown): boolean {
  return name === '__proto__' || (name === 'constructor' && Object.hasOwn(value!, 'prototype'))
}

function unescape(text: string): string {
  return text.replace(/&([^&;\s]*);/g, (entity, name: string) => {
    const point = /^#(\d+|x[\da-f]+)$/i.test(name) ? Number(`0${name.slice(1)}`) : 0
    const isCharacter = point > 0 && point <= 0x10ffff && (point < 0xd800 || point > 0xdfff)
    const value = isCharacter ? String.fromCodePoint(point) : ENTITIES.get(name)
    if (value !== undefined) return value
    throw malformed(`the entity ${entity.slice(0, 40)} is not read; send its text instead`)
  })
}

function malformed(reason: string): Error {
  return unreadable('body', 'Malformed', `The body is not valid XML: ${reason.slice(0, 200)}`)
}
