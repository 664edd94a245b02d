// `fetch` inflates a body but leaves its Content-Encoding, and `new Response(fetched.body, fetched)`
// copies that label. A mounted app's Response has the same label on bytes that really are encoded.
import { isUtf8 } from 'node:buffer'
import { nodeZlib } from '../../http/builtins.js'

/** The start of a body. */
export interface Sample {
  readonly bytes: Buffer
  readonly isWhole: boolean
}

const MAGIC: Readonly<Record<string, RegExp | undefined>> = {
  gzip: /^1f(8b|$)/,
  'x-gzip': /^1f(8b|$)/,
  zstd: /^(28(b5(2f(fd|$)|$)|$)|5.2a4d18)/,
}
const TRIAL_INPUT = 1024
const TRIAL_OUTPUT = 64 * 1024

/** The codings of a Response, if they are all of those that `fetch` undoes. */
export function inflatableCodings({ headers }: Response): string[] | undefined {
  const header = headers.get('content-encoding')
  const codings = header?.toLowerCase().split(/\s*,\s*/)
  return codings?.every(fetchInflates) ? codings : undefined
}

/** Whether a body that is labelled with these codings does not have them. */
export function isInflated(response: Response, codings: string[], sample: Sample): boolean {
  const { bytes, isWhole } = sample
  const length = Number(response.headers.get('content-length') ?? NaN)
  if (bytes.length === 0 || bytes.length > length || (isWhole && bytes.length < length)) return true
  const outermost = codings.at(-1)!
  const magic = MAGIC[outermost]
  if (magic) return !magic.test(bytes.toString('hex', 0, 4))
  // Brotli and raw deflate have no mark, and the start of a text may pass for either.
  const start = bytes.subarray(0, TRIAL_INPUT)
  const isAll = isWhole && start.length === bytes.length
  return (!isAll && isText(start)) || !decodes(start, outermost, isAll)
}

function fetchInflates(coding: string): boolean {
  if (coding !== 'zstd') return /^((x-)?gzip|deflate|br)$/.test(coding)
  // Node's fetch reads zstd from undici 7.11 on.
  const [major = 0, minor = 0] = (process.versions.undici ?? '').split('.').map(Number)
  return major > 7 || (major === 7 && minor >= 11) || 'bun' in process.versions
}

function isText(bytes: Buffer): boolean {
  // The sample may end inside a character.
  const end = bytes.findLastIndex((byte) => byte < 0x80) + 1
  const hasControls = bytes.some((byte) => byte < 0x20 && byte !== 9 && byte !== 10 && byte !== 13)
  return end > 0 && !hasControls && isUtf8(bytes.subarray(0, end))
}

function decodes(bytes: Buffer, coding: string, isAll: boolean): boolean {
  const { brotliDecompressSync, inflateSync, inflateRawSync, constants } = nodeZlib()
  const isBrotli = coding === 'br'
  const inflate = (bytes[0]! & 0x0f) === 8 ? inflateSync : inflateRawSync
  const flush = isBrotli ? constants.BROTLI_OPERATION_FLUSH : constants.Z_SYNC_FLUSH
  const options = {
    info: true,
    maxOutputLength: TRIAL_OUTPUT,
    finishFlush: isAll ? undefined : flush,
  }
  try {
    const result: unknown = (isBrotli ? brotliDecompressSync : inflate)(bytes, options)
    // What ends early, and leaves bytes over, only happened to start like a stream.
    return (result as { engine: { bytesWritten: number } }).engine.bytesWritten === bytes.length
  } catch (error) {
    return (error as { code?: string }).code === 'ERR_BUFFER_TOO_LARGE'
  }
}
