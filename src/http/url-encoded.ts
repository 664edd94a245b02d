import { createRecord } from '../router/params.js'
import { charsetName, decodeAs, decoderFor, decodeText, hasByteOrderMark } from './charset.js'
import { unreadable } from './http-error.js'

/** Values by key. A repeated key gives an array. The object inherits nothing. */
export type Fields<Value> = Record<string, Value | Value[] | undefined>

type Source = 'query' | 'body'
type Decoder = (text: string, source: Source) => string

const LONE_PERCENT = /%(?![0-9a-f]{2})/i
const NOT_PLAIN = /[%+\x80-\xff]/
/** Past this length, one pass over the bytes beats replacing each plus sign. */
const SHORT_TEXT = 32

export function addField<Value>(fields: Fields<Value>, key: string, value: Value): void {
  const earlier = fields[key]
  if (earlier === undefined) fields[key] = value
  else if (Array.isArray(earlier)) earlier.push(value)
  else fields[key] = [earlier, value]
}

/** Parses a form's bytes. Its escapes are UTF-8, as browsers write them, or in a legacy charset. */
export function parseForm(
  bytes: Buffer,
  charset: string | undefined,
  maxKeys: number,
): Fields<string> {
  const isLegacy =
    charset !== undefined &&
    !/^(utf-|us-ascii$)/.test(charsetName(charset)) &&
    !hasByteOrderMark(bytes)
  const text = isLegacy ? bytes.toString('latin1') : decodeText(bytes, charset)
  // A form that was sent from a file ends in that file's line break; a value's own is escaped.
  const last = text.trimEnd().length
  const lineBreak = text.slice(last).search(/[\r\n]/)
  const end = lineBreak === -1 ? text.length : last + lineBreak
  const decode = isLegacy ? legacyDecoder(charset) : decodeUtf8
  return parseUrlEncoded(text.slice(0, end), 'body', maxKeys, decode)
}

/** Parses a query or a form. Unlike URLSearchParams, it refuses bytes that it cannot decode. */
export function parseUrlEncoded(
  text: string,
  source: Source,
  maxKeys: number,
  decode: Decoder = decodeUtf8,
): Fields<string> {
  const fields: Fields<string> = createRecord()
  let count = 0
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text[start] === '&' ? start : text.indexOf('&', start)
    if (end === -1) end = text.length
    if (end === start) continue
    if (++count > maxKeys) {
      throw unreadable(source, 'TooManyKeys', `The ${source} has more than ${maxKeys} keys`)
    }
    const pair = text.slice(start, end)
    const equals = pair.indexOf('=')
    const key = decode(equals === -1 ? pair : pair.slice(0, equals), source)
    const value = equals === -1 ? '' : decode(pair.slice(equals + 1), source)
    // Copied to an ordinary object, this key would set its prototype.
    if (key !== '__proto__') addField(fields, key, value)
    else throw forbiddenKey(source)
  }
  return fields
}

export function forbiddenKey(source: Source): Error {
  return unreadable(source, 'KeyForbidden', `The ${source} has a key that could set a prototype`)
}

function decodeUtf8(text: string, source: Source): string {
  const hasEscape = text.includes('%')
  if (!hasEscape && !text.includes('+')) return text
  if (text.length <= SHORT_TEXT && !(hasEscape && LONE_PERCENT.test(text))) {
    try {
      const spaced = text.replaceAll('+', ' ')
      return hasEscape ? decodeURIComponent(spaced) : spaced
    } catch {
      // The bytes are not UTF-8, which the next line reports.
    }
  }
  return decodeAs(unescapeBytes(Buffer.from(text)), undefined, source)
}

/** Its texts hold one byte in each character. */
function legacyDecoder(charset: string): Decoder {
  const decode = decoderFor(charset, 'body')
  return (text) =>
    NOT_PLAIN.test(text) ? decode(unescapeBytes(Buffer.from(text, 'latin1'))) : text
}

/** In place. A lone percent sign is text, as in browsers. */
function unescapeBytes(bytes: Buffer): Buffer {
  let length = 0
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at]!
    const isEscape = byte === 0x25 && at + 2 < bytes.length
    const escaped = isEscape ? (hexDigit(bytes[at + 1]!) << 4) | hexDigit(bytes[at + 2]!) : -1
    if (escaped >= 0) at += 2
    bytes[length++] = escaped >= 0 ? escaped : byte === 0x2b ? 0x20 : byte
  }
  return bytes.subarray(0, length)
}

/** Negative for any other byte. */
function hexDigit(byte: number): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30
  const lower = byte | 0x20
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : -1
}
