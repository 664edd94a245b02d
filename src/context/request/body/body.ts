import { Readable } from 'node:stream'
import { unreadable } from '../../../http/http-error.js'
import { andThen, guarded, noop } from '../../../http/promises.js'
import { type Aliases, checkOptions, type Names } from '../../../options/check.js'
import type { Lifetime } from '../../lifetime/lifetime.js'
import { unpooled } from '../../own-bytes.js'
import type { Incoming } from '../incoming.js'
import type { FormPart } from './multipart.js'
import type { BodyParser, Form } from './parse.js'

/** Options for reading a structured body. */
export interface ReadOptions {
  /** `'list'` wraps a lone value in an array; `'one'` unwraps an array of one. */
  readonly as?: 'list' | 'one'
}

const READ_OPTIONS: Names<ReadOptions> = { as: true }
const BYTES_OPTIONS = { inflate: true } as const
const ALIASES: Aliases = { limit: 'set limits.body on the route' }

/**
 * The request's body. Every form of it is inflated, decoded and held to the route's limits, and
 * bad input is an `HttpError`. All but `stream` and `parts` can be called again, in any order.
 */
export class RequestBody {
  readonly #request: Incoming
  readonly #lifetime: Lifetime

  /** @internal */
  constructor(request: Incoming, lifetime: Lifetime) {
    this.#request = request
    this.#lifetime = lifetime
  }

  /** The bytes, for instance to check a signature. With `inflate: false`, exactly as sent. */
  bytes(options: { readonly inflate?: boolean } = {}): Promise<Buffer> {
    return guarded(() => {
      checkOptions('ctx.body.bytes()', options, BYTES_OPTIONS, ALIASES)
      const { inflate = true } = options
      const { source } = this.#parser()
      return andThen(inflate ? source.bytes() : source.raw(), unpooled)
    })
  }

  /** The text, in the charset that its byte-order mark or Content-Type names, else UTF-8. */
  text(): Promise<string> {
    return guarded(() => this.#parser().text())
  }

  /** The body as JSON, whatever its Content-Type. */
  json(options?: ReadOptions): Promise<unknown> {
    return guarded(() => shaped(options, () => this.#parser().json()))
  }

  /** The content of the XML root element. Text stays text, and attributes are `@name`. */
  xml(): Promise<unknown> {
    return guarded(() => this.#parser().xml())
  }

  /** A URL-encoded or multipart form, in memory. */
  form(): Promise<Form> {
    return guarded(() => this.#parser().form())
  }

  /** Chooses a reader by Content-Type. `undefined` for no body; 415 for an unknown type. */
  parse(options?: ReadOptions): Promise<unknown> {
    return guarded(() => shaped(options, () => this.#parser().parse(this.#lifetime.ctx)))
  }

  /** The bytes as they arrive. With `inflate: false`, exactly as sent. */
  stream(options: { readonly inflate?: boolean } = {}): Readable {
    const chunks = this.#open(({ source }) => {
      checkOptions('ctx.body.stream()', options, BYTES_OPTIONS, ALIASES)
      return (options.inflate ?? true) ? source.chunks() : source.rawChunks()
    })
    const stream = Readable.from(chunks, { objectMode: false })
    this.#lifetime.defer(() => stream.destroy())
    return stream.on('error', noop)
  }

  /** The parts of a multipart form as they arrive, in constant memory. */
  parts(): AsyncIterable<FormPart> {
    return this.#open((parser) => {
      const parts = parser.parts()
      const cut = (): unknown =>
        parts.throw(new Error('The request ended before its parts were read')).catch(noop)
      this.#lifetime.defer(() => void cut())
      return parts
    })
  }

  /** After the reply the caller is some callback, where nothing would catch a throw. */
  #open<Item>(start: (parser: BodyParser) => AsyncIterable<Item>): AsyncIterable<Item> {
    try {
      return start(this.#parser())
    } catch (error) {
      if (!this.#lifetime.isSent) throw error
      this.#lifetime.report(
        error,
        'The body was asked for after the reply, and cannot be read',
        'warn',
      )
      return failing(error)
    }
  }

  #parser(): BodyParser {
    return parserOf(this.#request, this.#lifetime)
  }
}

/** The request's parser, unless its body has gone unread with the reply. */
export function parserOf({ parser }: Incoming, lifetime: Lifetime): BodyParser {
  if (lifetime.isSent && parser.source.isUnread) {
    lifetime.watch()
    if (lifetime.isEnded && !lifetime.isAborted) {
      throw new Error('The body was dropped when the reply ended; read it before replying')
    }
  }
  return parser
}

/** Fails when it is read. */
function failing(error: unknown): AsyncIterable<never> {
  // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors
  return { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(error) }) }
}

function shaped(options: ReadOptions | undefined, read: () => unknown): unknown {
  checkOptions('ctx.body', options, READ_OPTIONS, ALIASES)
  if (options?.as === undefined) return read()
  return andThen(read(), (value): unknown => {
    if (!Array.isArray(value))
      return options.as === 'one' ? value : value === undefined ? [] : [value]
    if (options.as === 'list') return value
    if (value.length === 1) return value[0]
    throw unreadable('body', 'Invalid', `The body must hold one item, not ${value.length}`)
  })
}
