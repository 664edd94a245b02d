import { File, isUtf8 } from 'node:buffer'
import { Readable, type Writable } from 'node:stream'
import { decodeText } from '../../../http/charset.js'
import { HttpError, unreadable } from '../../../http/http-error.js'
import { busboy, contentDisposition } from '../../../http/libraries.cjs'
import type { Limits } from '../../../http/limits.js'
import { BYTES_TYPE, type MediaType, parseMediaType } from '../../../http/media-type.js'
import { noop } from '../../../http/promises.js'
import { addField, type Fields, forbiddenKey } from '../../../http/url-encoded.js'
import { createRecord } from '../../../router/params.js'
import { decodeTransfer } from './transfer-encoding.js'

/** A text field or a file of a multipart body. */
export type FormPart =
  | { readonly kind: 'field'; readonly name: string; readonly value: string }
  | {
      readonly kind: 'file'
      readonly name: string
      /** The client's name for it, without any folders. Never use it as a path unchecked. */
      readonly filename: string
      readonly type: string
      /** Read it before asking for the next part, which drops what is left. */
      readonly stream: Readable
    }

type PartHeaders = Record<string, string[] | undefined>

interface Splitter extends Writable {
  _unpause(): void
}

interface RawPart {
  readonly headers: PartHeaders
  readonly stream: Readable
}

/** The program's mistake, and so no 400. */
class LeftEarly extends Error {
  override message =
    'A file was read after the loop over ctx.body.parts() had ended; read it inside'
}

/** A field is held in memory even while files stream. */
const MAX_FIELD_BYTES = 16 * 1024 * 1024
const SLICE_BYTES = 64 * 1024
/**
 * Go, Python and older curl write a quote as \", where browsers write %22 and leave a backslash
 * as it is. So a header is read that way only if it has \" and is well-formed when read so.
 */
const ESCAPES_QUOTES = /^(?=.*\\")[^"]*("([^"\\]|\\.)*"[ \t]*(;[^"]*|$))+$/s

export async function* readParts(
  chunks: AsyncIterable<Buffer>,
  boundary: string | undefined,
  limits: Limits,
): AsyncGenerator<FormPart> {
  for await (const raw of splitParts(chunks, boundary, limits.parts)) {
    const part = await openPart(raw, limits)
    yield part
    if (part.kind === 'file') part.stream.destroy()
  }
}

/** The whole form, with what `convert` makes of each text or file and its media type. */
export async function readForm<Value>(
  chunks: AsyncIterable<Buffer>,
  boundary: string | undefined,
  limits: Limits,
  convert: (value: string | File, name: string, type: string) => Value | Promise<Value>,
): Promise<Fields<Value>> {
  const form: Fields<Value> = createRecord()
  for await (const raw of splitParts(chunks, boundary, limits.parts)) {
    const part = await openPart(raw, limits)
    const value =
      part.kind === 'field'
        ? part.value
        : new File((await part.stream.toArray()) as Buffer[], part.filename, { type: part.type })
    // Browsers send this for a file input that was left empty.
    if (typeof value !== 'string' && value.name === '' && value.size === 0) continue
    addField(form, part.name, await convert(value, part.name, mediaOf(raw).type))
  }
  return form
}

async function openPart(raw: RawPart, limits: Limits): Promise<FormPart> {
  const { name, filename } = dispositionOf(raw.headers)
  const { type, parameters } = mediaOf(raw)
  const decoded = decodeTransfer(
    raw.stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>,
    raw.headers['content-transfer-encoding']?.join(),
    name,
  )
  if (filename !== undefined) {
    const stream = Readable.from(contentOf(decoded, name, limits.fileSize), { objectMode: false })
    return {
      kind: 'file',
      name,
      filename,
      type: type || BYTES_TYPE,
      stream: stream.on('error', noop),
    }
  }
  const pieces: Buffer[] = []
  for await (const piece of contentOf(decoded, name, MAX_FIELD_BYTES)) pieces.push(piece)
  return { kind: 'field', name, value: decodeText(Buffer.concat(pieces), parameters.charset) }
}

function mediaOf({ headers }: RawPart): MediaType {
  return parseMediaType(headers['content-type']?.[0])
}

async function* contentOf(
  chunks: AsyncIterable<Buffer>,
  name: string,
  limit: number,
): AsyncGenerator<Buffer> {
  let size = 0
  try {
    for await (const chunk of chunks) {
      if ((size += chunk.length) > limit) {
        const message = `The part "${name}" is larger than ${limit} bytes`
        throw new HttpError(413, message, { code: 'partTooLarge' })
      }
      yield chunk
    }
  } catch (error) {
    throw error instanceof LeftEarly ? error : asHttpError(error)
  }
}

function dispositionOf(headers: PartHeaders): { name: string; filename: string | undefined } {
  const bytes = Buffer.from(headers['content-disposition']?.[0] ?? '', 'latin1')
  // Browsers send raw UTF-8, and escape only quotes and line breaks.
  if (!isUtf8(bytes)) {
    throw unreadable('body', 'EncodingInvalid', 'The name of a field or a file is not valid UTF-8')
  }
  const header = bytes.toString()
  const multipart = !ESCAPES_QUOTES.test(header)
  const { name, filename } = contentDisposition().parse(header, { multipart }).parameters
  const extended = /filename\*/i.test(header) ? contentDisposition().parse(header).parameters : {}
  if (name === undefined) throw malformed('a part has no name in its Content-Disposition')
  if (name === '__proto__') throw forbiddenKey('body')
  const base = (extended.filename ?? filename)?.split(/[\\/]/).at(-1)
  return { name, filename: base === '.' || base === '..' ? '' : base }
}

/**
 * Uses busboy's splitter without its field reader, which replaces bytes that it cannot decode.
 * The next part is offered only when the consumer is done with the last.
 */
async function* splitParts(
  chunks: AsyncIterable<Buffer>,
  boundary: string | undefined,
  maxParts: number,
): AsyncGenerator<RawPart> {
  if (!boundary || boundary.length > 200) throw malformed('its Content-Type needs a boundary')
  const { Dicer } = busboy() as unknown as { Dicer: new (options: object) => Splitter }
  const splitter = new Dicer({ boundary })
  const source = Readable.from(sliced(chunks), { objectMode: false })
  const ready: RawPart[] = []
  const open = new Set<Readable>()
  let count = 0
  let isDone = false
  let failure: HttpError | undefined
  let wake = noop

  const fail = (error: unknown): void => {
    if (failure || error instanceof LeftEarly) return
    failure = asHttpError(error)
    source.destroy()
    for (const stream of open) stream.destroy(failure)
    wake()
  }
  splitter.on('part', (stream: Readable) => {
    stream.on('error', fail)
    if (failure) return
    if (++count > maxParts) {
      const message = `The body has more than ${maxParts} parts`
      return fail(new HttpError(413, message, { code: 'bodyTooManyParts' }))
    }
    open.add(stream)
    let hasHeaders = false
    stream.on('header', (headers: PartHeaders) => {
      hasHeaders = true
      ready.push({ headers, stream })
      wake()
    })
    // A part that ends inside its headers would otherwise be waited for without end.
    const push = stream.push.bind(stream)
    stream.push = (chunk: Buffer | null): boolean => {
      if (!hasHeaders) fail(malformed('a part has no blank line after its headers'))
      return push(chunk)
    }
  })
  splitter.on('error', fail).on('finish', () => {
    isDone = true
    wake()
  })
  source.on('error', fail).pipe(splitter)

  try {
    while (!failure && (ready.length > 0 || !isDone)) {
      const part = ready.shift()
      if (part === undefined) {
        await new Promise<void>((resolve) => {
          wake = resolve
          // It can stay paused for a part that has ended.
          splitter._unpause()
        })
        continue
      }
      yield part
      open.delete(part.stream)
      part.stream.removeAllListeners('readable')
      // Without a listener, the flow would stop when a reader that gave up takes its own off.
      part.stream.on('data', noop).resume()
    }
    if (failure) throw failure
  } finally {
    source.destroy()
    // The rest of these parts will never come, so whoever still reads one must not wait for it.
    for (const stream of open) stream.destroy(new LeftEarly())
  }
}

/** The splitter cannot stop within a chunk, so small ones let it refuse a body early. */
async function* sliced(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += SLICE_BYTES)
      yield chunk.subarray(at, at + SLICE_BYTES)
  }
}

function asHttpError(error: unknown): HttpError {
  return error instanceof HttpError ? error : malformed((error as Error).message)
}

function malformed(reason: string): HttpError {
  return unreadable('body', 'Malformed', `The body is not valid multipart data: ${reason}`)
}
