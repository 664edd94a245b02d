import { finished, pipeline, Readable, type Transform } from 'node:stream'
import { promisify } from 'node:util'
import zlib from 'node:zlib'
import type { Context, Middleware, PendingResponse } from '../index.js'
import type { Aliases, Names } from '../options/check.js'
import { checkSetup } from './check-setup.js'
import { afterNext } from './after-next.js'
import { lastingBodies } from './lasting-bodies.js'
import { named } from './named.js'

/** Options of `compress`. */
export interface CompressOptions {
  /** Bytes below which a body is sent as it is. Default 1,024. */
  readonly threshold?: number
  /** From 1 (fastest) to 9 (smallest), for gzip and for brotli. Default: 6 for gzip, 4 for brotli. */
  readonly level?: number
}

const OPTIONS: Names<CompressOptions> = { threshold: true, level: true }
const ALIASES: Aliases = {
  minSize: 'threshold',
  minLength: 'threshold',
  quality: 'level',
  filter: 'to leave a reply alone, give it Cache-Control: no-transform',
}

interface Codec {
  now(body: string | Uint8Array): Buffer
  later(body: string | Uint8Array): Promise<Buffer>
  stream(flushes: boolean): Transform
}

/** Up to this many bytes, a trip to the thread pool costs more than the work. */
const MAX_SYNC_SIZE = 8 * 1024
const COMPRESSIBLE =
  /^(text\/|application\/(x-)?(json|ndjson|jsonl|xml|javascript|yaml|wasm)\b|font\/[ot]tf|[^;]*\+(json|xml|yaml|text)\s*(;|$))/i

/** Compresses replies with brotli or gzip, whichever the client prefers. */
export function compress(options?: CompressOptions): Middleware
export function compress(options: CompressOptions = {}, ...extra: unknown[]): Middleware {
  checkSetup('compress()', options, extra, OPTIONS, ALIASES)
  const { threshold = 1024, level } = options
  if (level !== undefined && !(Number.isInteger(level) && level >= 1 && level <= 9)) {
    throw new RangeError(`compress() takes a level from 1 to 9, not ${level}`)
  }
  if (!(threshold >= 0)) {
    throw new RangeError(`compress() takes a threshold in bytes, not ${threshold}`)
  }
  const codecs = { br: brotli(level ?? 4), gzip: gzip(level ?? 6) }

  const encode = (ctx: Context): Promise<void> | void => {
    const { response } = ctx
    const { body, status } = response
    if (!mayVary(response)) return
    ctx.setHeader('vary', 'Accept-Encoding')
    if (body === undefined || status === 206) return

    const size =
      body instanceof Readable
        ? Number(response.header('content-length') ?? Infinity)
        : Buffer.byteLength(body)
    if (size < threshold) return
    const encoding = ctx.acceptsEncoding('br', 'gzip', 'identity')
    if (encoding === undefined || encoding === 'identity') return
    // A cache takes a 304's tag for that of the compressed copy that it holds.
    if (status === 304) return weakenTag(ctx)

    const send = (encoded: Buffer | Readable): void => {
      // A deadline may have replaced the body meanwhile.
      if (response.body !== body) return
      response.body = encoded
      ctx.setHeader('content-encoding', encoding)
      response.removeHeader('accept-ranges')
      weakenTag(ctx)
    }
    const codec = codecs[encoding]
    if (body instanceof Readable) return send(encodedStream(body, size, codec))
    const forms = typeof body === 'string' ? undefined : lastingBodies.get(body)
    const known = forms?.get(codec)
    if (known !== undefined) return send(known)
    const keep = (encoded: Buffer): void => {
      // A copy, since zlib's result is a view of a larger buffer.
      forms?.set(codec, Buffer.from(new Uint8Array(encoded).buffer))
      send(encoded)
    }
    return size <= MAX_SYNC_SIZE ? keep(codec.now(body)) : codec.later(body).then(keep)
  }

  return named('compress', (ctx, next) => {
    return afterNext(next, () => encode(ctx))
  })
}

/** Whether a full reply for this resource could be compressed. */
function mayVary(response: PendingResponse): boolean {
  const { status } = response
  if (status === 204 || status === 205 || response.header('content-encoding')) return false
  if (/\bno-transform\b/i.test(response.header('cache-control') ?? '')) return false
  const type = response.header('content-type')
  // A 304 may not tell its type, yet its Vary replaces the one that a cache has stored.
  return type === undefined ? status === 304 : COMPRESSIBLE.test(type)
}

function weakenTag(ctx: Context): void {
  const tag = ctx.response.header('etag')
  if (tag?.startsWith('"')) ctx.setHeader('etag', `W/${tag}`)
}

function gzip(level: number): Codec {
  return {
    now: (body) => zlib.gzipSync(body, { level }),
    later: (body) => promisify(zlib.gzip)(body, { level }),
    stream: (flushes) =>
      zlib.createGzip({ level, flush: flushes ? zlib.constants.Z_SYNC_FLUSH : undefined }),
  }
}

function brotli(quality: number): Codec {
  const { BROTLI_PARAM_QUALITY, BROTLI_PARAM_LGWIN, BROTLI_OPERATION_FLUSH } = zlib.constants
  // The default window takes megabytes for each open stream.
  const params = { [BROTLI_PARAM_QUALITY]: quality, [BROTLI_PARAM_LGWIN]: 18 }
  return {
    now: (body) => zlib.brotliCompressSync(body, { params }),
    later: (body) => promisify(zlib.brotliCompress)(body, { params }),
    stream: (flushes) =>
      zlib.createBrotliCompress({ params, flush: flushes ? BROTLI_OPERATION_FLUSH : undefined }),
  }
}

/** Does not touch `source` until it is read itself, so that a HEAD request starts no producer. */
function encodedStream(source: Readable, size: number, codec: Codec): Readable {
  let encoder: Transform | undefined
  return new Readable({
    read() {
      if (encoder) return void encoder.resume()
      const started = (encoder = codec.stream(size === Infinity))
      started
        .on('data', (chunk) => this.push(chunk) || started.pause())
        .on('end', () => this.push(null))
      pipeline(chunksOf(source, size), started, (error) => error && this.destroy(error))
    },
    destroy(error, done) {
      source.destroy()
      encoder?.destroy()
      // The context stays valid until this stream has closed, and a generator's last line needs it.
      finished(source, { writable: false }, () => done(error))
    },
  })
}

/** Fails as an uncompressed stream would, so that a partial reply never looks whole. */
async function* chunksOf(source: Readable, size: number): AsyncGenerator<string | Uint8Array> {
  let count = 0
  for await (const chunk of source as AsyncIterable<unknown>) {
    if (typeof chunk !== 'string' && !(chunk instanceof Uint8Array)) {
      throw new TypeError('A streamed reply must yield strings or bytes; see ctx.stream()')
    }
    count += Buffer.byteLength(chunk)
    if (count > size) throw new RangeError('A streamed reply is longer than its Content-Length')
    // gzip would answer an empty one with its header, and so begin the reply.
    if (chunk.length > 0) yield chunk
  }
  if (count < size && size !== Infinity) {
    throw new RangeError('A streamed reply ended before its Content-Length')
  }
}
