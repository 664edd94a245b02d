// Forms have no use for Content-Transfer-Encoding (RFC 7578), but mail libraries still send it.
import { HttpError, unreadable } from '../../../http/http-error.js'

type Chunks = AsyncIterable<Buffer>

/** The content of a part, decoded. Throws at once for an encoding that is not known. */
export function decodeTransfer(chunks: Chunks, header: string | undefined, name: string): Chunks {
  const encoding = header?.trim().toLowerCase() ?? ''
  // Some clients name their charset here.
  if (/^(binary|[78]-?bit|identity|utf-?8|)$/.test(encoding)) return chunks
  if (encoding === 'base64') return fromBase64(chunks, name)
  if (encoding === 'quoted-printable') return fromQuotedPrintable(chunks, name)
  const message = `The part "${name}" has the transfer encoding "${encoding}"; send it as it is`
  throw new HttpError(415, message, { code: 'encodingUnsupported' })
}

async function* fromBase64(chunks: Chunks, name: string): AsyncGenerator<Buffer> {
  let rest = ''
  for await (const chunk of chunks) {
    const text = rest + chunk.toString('latin1').replace(/[\r\n\t ]+/g, '')
    // Node would skip what does not belong, and stop at padding in the middle.
    if (!/^[\w+/-]*={0,2}$/.test(text)) throw notValid(name, 'base64')
    // The last group waits, so that padding is still there to be seen if more follows it.
    const whole = Math.max(0, Math.ceil(text.replace(/=+$/, '').length / 4) * 4 - 4)
    rest = text.slice(whole)
    if (whole > 0) yield Buffer.from(text.slice(0, whole), 'base64')
  }
  if (!/^([^=]{2}(==)?|[^=]{3}=?|[^=]{4})?$/.test(rest)) throw notValid(name, 'base64')
  if (rest !== '') yield Buffer.from(rest, 'base64')
}

async function* fromQuotedPrintable(chunks: Chunks, name: string): AsyncGenerator<Buffer> {
  let rest = ''
  for await (const chunk of chunks) {
    const text = rest + chunk.toString('latin1')
    // An escape or a soft line break may be cut in two.
    rest = /=[\dA-Fa-f\r]?$/.exec(text.slice(-2))?.[0] ?? ''
    yield unquote(text.slice(0, text.length - rest.length), name)
  }
  // A soft break at the very end has lost its line break to the boundary.
  if (rest !== '' && rest !== '=') throw notValid(name, 'quoted-printable')
}

function unquote(text: string, name: string): Buffer {
  if (/=(?![\dA-F]{2}|\r?\n)/i.test(text)) throw notValid(name, 'quoted-printable')
  const bytes = Buffer.alloc(text.length)
  let length = 0
  for (let at = 0; at < text.length; at++) {
    if (text[at] !== '=') bytes[length++] = text.charCodeAt(at)
    else if (text[at + 1] === '\n') at++
    else if (text[(at += 2) - 1] !== '\r')
      bytes[length++] = parseInt(text.slice(at - 1, at + 1), 16)
  }
  return bytes.subarray(0, length)
}

function notValid(name: string, encoding: string): HttpError {
  return unreadable('body', 'Malformed', `The part "${name}" is not valid ${encoding}`)
}
