import { createRecord } from '../router/params.js'
import { decodeAs } from './charset.js'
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
    const key = decode(equals === -1 ? pair : pair.slice(0, equals), source, charset)
    const value = equals === -1 ? '' : decode(pair.slice(equals + 1), source, charset)
    // Copied to an ordinary object, this key would set its prototype.
    if (key !== '__proto__') addField(fields, key, value)
    else throw forbiddenKey(source)
  }
  return fields
}

export function forbiddenKey(source: 'query' | 'body'): Error {
  return unreadable(source, 'KeyForbidden', `The ${source} has a key that could set a prototype`)
}

function decode(text: string, source: 'query' | 'body', charset: string | undefined): string {
  const spaced = text.includes('+') ? text.replaceAll('+', ' ') : text
  if (!spaced.includes('%')) return spaced
  if (charset === undefined) {
    try {
      return decodeURIComponent(spaced)
    } catch {
      // A lone percent sign is text, as in browsers; only bad bytes are an error.
    }
  }
  // A byte of a legacy multi-byte character may be a plain letter, so runs take those in too.
  return spaced.replace(/%[0-9a-f]{2}[ -~]*/gi, (run) => {
    const bytes = run.replace(/%([0-9a-f]{2})/gi, (_, hex: string) =>
      String.fromCharCode(parseInt(hex, 16)),
    )
    return decodeAs(Buffer.from(bytes, 'latin1'), charset, source)
  })
}
