import { unreadable } from './http-error.js'

const ENTITIES = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }))
const REFERENCE = /&([^&;\s]*);/y
const CHARACTER = /^#(\d+|x[\da-f]+)$/i

/**
 * Reads the five standard entities and character references. A lone ampersand is refused in text;
 * in an attribute, where it is mostly part of a URL, it is kept.
 */
export function unescapeXml(text: string, isAttribute: boolean): string {
  let result = ''
  let done = 0
  for (let at = text.indexOf('&'); at !== -1; at = text.indexOf('&', at + 1)) {
    REFERENCE.lastIndex = at
    if (!REFERENCE.test(text)) {
      if (isAttribute) continue
      throw malformedXml('write "&" as "&amp;"')
    }
    const end = REFERENCE.lastIndex
    result += text.slice(done, at) + resolve(text.slice(at + 1, end - 1))
    done = end
  }
  return done === 0 ? text : result + text.slice(done)
}

function resolve(name: string): string {
  const standard = ENTITIES.get(name)
  if (standard !== undefined) return standard
  const point = CHARACTER.test(name) ? Number(`0${name.slice(1)}`) : 0
  const isCharacter = point > 0 && point <= 0x10ffff && (point < 0xd800 || point > 0xdfff)
  if (isCharacter) return String.fromCodePoint(point)
  throw malformedXml(`the entity &${name.slice(0, 40)}; is not read; send its text instead`)
}

/** XML reads CR LF and CR as LF. */
export function withPlainLineBreaks(text: string): string {
  return text.includes('\r') ? mapUnits(text, false) : text
}

/** XML reads a tab or a line break in an attribute as a space. */
export function withPlainSpaces(text: string): string {
  if (!/[\t\n]/.test(text)) return text
  return text.length < 64 ? text.replace(/[\t\n]/g, ' ') : mapUnits(text, true)
}

/** One pass, since `replace` takes ten times as long where nearly every character matches. */
function mapUnits(text: string, toSpaces: boolean): string {
  const bytes = Buffer.allocUnsafe(text.length * 2)
  let length = 0
  for (let at = 0; at < text.length; at++) {
    let unit = text.charCodeAt(at)
    if (unit === 0x0d && text.charCodeAt(at + 1) === 0x0a) continue
    if (unit === 0x0d) unit = 0x0a
    if (toSpaces && (unit === 0x0a || unit === 0x09)) unit = 0x20
    bytes[length++] = unit
    bytes[length++] = unit >> 8
  }
  return bytes.toString('utf16le', 0, length)
}

export function malformedXml(reason: string): Error {
  return unreadable('body', 'Malformed', `The body is not valid XML: ${reason}`)
}
