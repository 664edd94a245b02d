import { createRecord } from '../router/params.js'
import { charsetName, decodeAs, decoderFor } from './charset.js'
import { unreadable } from './http-error.js'

/** Values by key. A repeated key gives an array. The object inherits nothing. */
export type Fields<Value> = Record<string, Value | Value[] | undefined>

export function addField<Value>(fields: Fields<Value>, key: string, value: Value): void {
  const earlier = fields[key]
  if (earlier === undefined) fields[key] = value
  else if (Array.isArray(earlier)) earlier.push(value)
  else fields[key] = [earlier, value]
}

/** Parses a query or a form. Unlike URLSearchParams, it refuses bytes that it cannot decode. */
export function parseUrlEncoded(
  text: string,
  source: 'query' | 'body',
  maxKeys: number,
  charset?: string,
): Fields<string> {
  const fields: Fields<string> = createRecord()
  const legacy = charset === undefined ? undefined : legacyDecoder(charset, source)
  let count = 0
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text.indexOf('&', start)
    if (end === -1) end = text.length
    if (end === start) continue
    if (++count > maxKeys) {
      throw unreadable(source, 'TooManyKeys', `The ${source} has more than ${maxKeys} keys`)
    }
    const pair = text.slice(start, end)
    const equals = pair.indexOf('=')
    const key = decode(equals === -1 ? pair : pair.slice(0, equals), source, legacy)
    const value = equals === -1 ? '' : decode(pair.slice(equals + 1), source, legacy)
    // Copied to an ordinary object, this key would set its prototype.
    if (key !== '__proto__') addField(fields, key, value)
    else throw forbiddenKey(source)
  }
  return fields
}

export function forbiddenKey(source: 'query' | 'body'): Error {
  return unreadable(source, 'KeyForbidden', `The ${source} has a key that could set a prototype`)
}

type Decoder = ReturnType<typeof decoderFor>

/** Escapes are UTF-8 also in a form that is itself ASCII or UTF-16, as browsers write them. */
function legacyDecoder(label: string, source: 'query' | 'body'): Decoder | undefined {
  return /^(utf-|us-ascii$)/.test(charsetName(label)) ? undefined : decoderFor(label, source)
}

function decode(text: string, source: 'query' | 'body', legacy: Decoder | undefined): string {
  const spaced = text.includes('+') ? text.replaceAll('+', ' ') : text
  if (!spaced.includes('%')) return spaced
  if (legacy === undefined) {
    try {
      return decodeURIComponent(spaced)
    } catch {
      // A lone percent sign is text, as in browsers; only bad bytes are an error.
    }
  }
  // A byte of a legacy multi-byte character may be a plain letter, so runs take those in too.
  return spaced.replace(/%[0-9a-f]{2}[ -~]*/gi, (run) => {
    const unescaped = run.replace(/%([0-9a-f]{2})/gi, (_, hex: string) =>
      String.fromCharCode(parseInt(hex, 16)),
    )
    const bytes = Buffer.from(unescaped, 'latin1')
    return legacy ? legacy(bytes) : decodeAs(bytes, undefined, source)
  })
}
