import { isAscii, isUtf8 } from 'node:buffer'
import { HttpError, type InputSource, unreadable } from './http-error.js'

/**
 * Decodes a whole text. What the bytes show (a byte-order mark, or the zeros of UTF-16) wins over
 * `label`, and the default is UTF-8. Bytes that do not fit are refused, never replaced.
 */
export function decodeText(bytes: Buffer, label: string | undefined): string {
  const marked = markedCharset(bytes)
  if (marked !== undefined) return decodeAs(bytes.subarray(marked.length), marked.charset, 'body')
  const isUnordered = label === undefined || /^(utf[-_]?(8|16)|unicode)$/i.test(label)
  return decodeAs(bytes, (isUnordered ? wideCharset(bytes) : undefined) ?? label, 'body')
}

export function decodeAs(bytes: Buffer, label: string | undefined, source: InputSource): string {
  return label === undefined ? decodeUtf8(bytes, source) : decoderFor(label, source)(bytes)
}

/** Decodes many texts in one charset, which is looked up once. Not to be used after it has thrown. */
export function decoderFor(label: string, source: InputSource): (bytes: Buffer) => string {
  const charset = charsetName(label)
  if (charset === 'utf-8') return (bytes) => decodeUtf8(bytes, source)
  const decoder = textDecoder(charset)
  return (bytes) => {
    // TextDecoder takes this name for windows-1252.
    if (charset === 'us-ascii' && !isAscii(bytes)) throw notValid(charset, source)
    try {
      // Without `stream`, some Node versions read windows-1252 as Latin-1 and lose the euro sign.
      return decoder.decode(bytes, { stream: true }) + decoder.decode()
    } catch {
      throw notValid(charset, source)
    }
  }
}

function decodeUtf8(bytes: Buffer, source: InputSource): string {
  if (isAscii(bytes)) return bytes.toString('latin1')
  if (isUtf8(bytes)) return bytes.toString()
  throw notValid('utf-8', source)
}

function notValid(charset: string, source: InputSource): HttpError {
  const mend = source === 'body' ? 'send UTF-8, or name its charset in Content-Type' : 'send UTF-8'
  return unreadable(source, 'EncodingInvalid', `The ${source} is not valid ${charset}; ${mend}`)
}

/** Labels that Windows, Java and Python use, and the Encoding Standard does not list. */
const ALIASES: readonly (readonly [RegExp, string])[] = [
  [/^utf[-_]?8([-_](sig|bom))?$|^cp65001$/, 'utf-8'],
  [/^utf[-_]?16[-_]?(le|be)?$/, 'utf-16$1'],
  [/^unicode$/, 'utf-16'],
  [/^ascii$/, 'us-ascii'],
  [/^latin[-_](\d)$/, 'latin$1'],
  [/^iso[-_]?8859[-_](\d+)$/, 'iso-8859-$1'],
  [/^(?:cp|win|windows)[-_]?(125\d|874)$/, 'windows-$1'],
  [/^cp932$/, 'shift_jis'],
  [/^cp936$/, 'gbk'],
]

/** A label in lower case, without quotes, and with its alias resolved. */
export function charsetName(label: string): string {
  const name = label.replaceAll("'", '').trim().toLowerCase()
  if (name === 'utf-8' || name === '') return 'utf-8'
  return ALIASES.reduce((text, [alias, known]) => text.replace(alias, known), name)
}

function textDecoder(charset: string): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(charset, { fatal: true })
  } catch {
    throw new HttpError(415, `The charset "${charset}" is not supported; send UTF-8`, {
      code: 'charsetUnsupported',
    })
  }
}

export function hasByteOrderMark(bytes: Buffer): boolean {
  return markedCharset(bytes) !== undefined
}

function markedCharset(bytes: Buffer): { charset: string; length: number } | undefined {
  const first = bytes[0]
  if (first !== 0xef && first !== 0xfe && first !== 0xff && first !== 0) return undefined
  const start = bytes.toString('hex', 0, 4)
  if (start === 'fffe0000' || start === '0000feff') return { charset: 'utf-32', length: 4 }
  if (start.startsWith('efbbbf')) return { charset: 'utf-8', length: 3 }
  if (start.startsWith('fffe')) return { charset: 'utf-16le', length: 2 }
  return start.startsWith('feff') ? { charset: 'utf-16be', length: 2 } : undefined
}

/** Text starts with an ASCII character and holds no zero, so a zero byte shows UTF-16. */
function wideCharset(bytes: Buffer): string | undefined {
  if (bytes.length % 2 !== 0 || (bytes[0] === 0) === (bytes[1] === 0)) return undefined
  return bytes[0] === 0 ? 'utf-16be' : 'utf-16le'
}
