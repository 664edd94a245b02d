import type { File } from 'node:buffer'
import { decodeText } from '../../../http/charset.js'
import { HttpError } from '../../../http/http-error.js'
import { parseJson } from '../../../http/json.js'
import {
  fitsRange,
  isJsonType,
  isXmlType,
  type MediaType,
  parseMediaType,
} from '../../../http/media-type.js'
import { andThen } from '../../../http/promises.js'
import { JsonPart } from '../../../http/schema/lists.js'
import { type Fields, parseForm } from '../../../http/url-encoded.js'
import { parseXml } from '../../../http/xml-reader.js'
import type { Exchange } from '../../exchange.js'
import type { Read, Settings } from '../../settings.js'
import { hasBody } from '../presence.js'
import { type FormPart, readForm, readParts } from './multipart.js'
import { BodySource } from './source.js'

/** The fields of a form. Uploads are web `File`s. */
export type Form = Fields<string | File>

/** Whether a part of a multipart form that is typed as JSON should be parsed. */
export type JsonChoice = (name: string, isFile: boolean) => boolean

const URL_ENCODED = 'application/x-www-form-urlencoded'
const MULTIPART = 'multipart/form-data'

/**
 * Reads one request's body in each format. Results are promises only when the bytes have to be
 * waited for.
 */
export class BodyParser {
  readonly source: BodySource
  private readonly media: MediaType
  /** What middleware such as `express.json()` made of the bytes, which are then gone. */
  private readonly parsedByNode: unknown

  constructor(
    private readonly exchange: Exchange,
    private readonly settings: Settings,
  ) {
    this.source = new BodySource(exchange, settings.limits.body)
    this.media = parseMediaType(exchange.header('content-type'))
    const req = exchange.node?.req
    this.parsedByNode = req?.readableDidRead ? (req as { body?: unknown }).body : undefined
  }

  /** Whether the body's format writes a list by repeating a key. */
  get hasRepeatedKeys(): boolean {
    const { type } = this.media
    return (type === URL_ENCODED || type === MULTIPART || isXmlType(type)) && !this.customReader()
  }

  /** Whether the body is a form, whose keys may be nested. */
  get isForm(): boolean {
    return this.hasRepeatedKeys && !isXmlType(this.media.type)
  }

  /** The bytes that our own readers have parsed; what other readers make may be anything. */
  get size(): number {
    return this.customReader() ? 0 : this.source.size
  }

  text(): string | Promise<string> {
    return andThen(this.source.bytes(), (bytes) => decodeText(bytes, this.media.parameters.charset))
  }

  json(): unknown {
    if (this.parsedByNode !== undefined) return this.parsedByNode
    const { limits, parseJson: parser } = this.settings
    return andThen(this.asciiText() ?? this.text(), (text) => parseJson(text, limits, parser))
  }

  xml(): unknown {
    const { charset } = this.media.parameters
    return andThen(this.source.bytes(), (bytes) => parseXml(bytes, charset, this.settings.limits))
  }

  form(): Form | Promise<Form> {
    const { type, parameters } = this.media
    if (type === MULTIPART) return this.multipart((value) => value)
    if (type !== URL_ENCODED && type !== '') throw unsupported(type, [URL_ENCODED, MULTIPART])
    return andThen(this.source.bytes(), (bytes) =>
      parseForm(bytes, parameters.charset, this.settings.limits.keys),
    )
  }

  parts(): AsyncGenerator<FormPart> {
    const { type, parameters } = this.media
    if (type !== MULTIPART) throw unsupported(type, [MULTIPART])
    return readParts(this.source.chunks(), parameters.boundary, this.settings.limits)
  }

  /** Chooses by Content-Type. An empty body is `undefined`. */
  parse(ctx: object, readsAsJson?: JsonChoice): unknown {
    if (this.parsedByNode !== undefined) return this.parsedByNode
    const { type } = this.media
    const custom = this.customReader()
    // A reader may want to stream, so the body is not gathered for it.
    if (custom) return andThen(hasBody(this.exchange), (has) => (has ? custom(ctx) : undefined))
    const ascii = isJsonType(type) ? this.asciiText() : undefined
    if (ascii !== undefined) return parseJson(ascii, this.settings.limits, this.settings.parseJson)
    return andThen(this.source.bytes(), (bytes) => {
      if (bytes.length === 0) return undefined
      if (isJsonType(type)) return this.json()
      if (isXmlType(type)) return this.xml()
      if (type === MULTIPART && readsAsJson) return this.formWithJson(readsAsJson)
      if (type === URL_ENCODED || type === MULTIPART) return this.form()
      if (type === 'text/plain') return this.text()
      const known = ['application/json', 'application/xml', URL_ENCODED, MULTIPART, 'text/plain']
      throw unsupported(type, [...new Set([...known, ...this.settings.readers.keys()])])
    })
  }

  private async multipart<Value>(
    convert: (value: string | File, name: string, type: string) => Value | Promise<Value>,
  ): Promise<Fields<Value>> {
    // Gathered first, so that the form can be read again.
    await this.source.bytes()
    return readForm(
      this.source.chunks(),
      this.media.parameters.boundary,
      this.settings.limits,
      convert,
    )
  }

  private formWithJson(readsAsJson: JsonChoice): Promise<Fields<unknown>> {
    const { limits, parseJson: parser } = this.settings
    return this.multipart<unknown>(async (value, name, type) => {
      const isFile = typeof value !== 'string'
      if (!isJsonType(type) || !readsAsJson(name, isFile)) return value
      const text = isFile ? decodeText(Buffer.from(await value.arrayBuffer()), undefined) : value
      return new JsonPart(parseJson(text, limits, parser, `part "${name.slice(0, 100)}"`))
    })
  }

  private asciiText(): string | undefined {
    const { charset = 'utf-8' } = this.media.parameters
    return charset === 'utf-8' || charset === 'UTF-8' ? this.source.ascii() : undefined
  }

  private customReader(): Read | undefined {
    const { readers } = this.settings
    const { type } = this.media
    if (readers.size === 0) return undefined
    return readers.get(type) ?? [...readers].findLast(([range]) => fitsRange(type, range))?.[1]
  }
}

function unsupported(type: string, known: readonly string[]): HttpError {
  const problem = type === '' ? 'The body has no Content-Type' : `Cannot read ${type}`
  return new HttpError(415, `${problem}; send one of ${known.join(', ')}`)
}
