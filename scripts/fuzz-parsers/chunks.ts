import assert from 'node:assert/strict'
import fc from 'fast-check'
import { holds, type Target } from './support.js'

type Chunked = typeof import('../../dist/server/fast-lane/chunked.js')
type Judge = typeof import('../../dist/server/fast-lane/chunk-judge.js')

/** What became of a body. */
interface Outcome {
  data: string
  trailers: string[]
  /** Undefined if more was to come. Which of two faults llhttp names depends on the cuts. */
  end: number | 'refused' | undefined
}

const MAX_HEADER_SIZE = 100

// Not through the public API, where a socket for each input would allow a hundredth of the runs.
const inLane = (name: string): Promise<unknown> =>
  import(new URL(`../server/fast-lane/${name}`, import.meta.resolve('larix')).href)
const { ChunkDecoder, wholeChunkedBody } = (await inLane('chunked.js')) as Chunked
const { parserClass } = (await inLane('chunk-judge.js')) as Judge

/** The lane's reading of a chunked body, cut anywhere, against llhttp's. */
export const chunks: Target = () => {
  const data = fc.string({ unit: fc.constantFrom(...'a0\r\n;\xff'), minLength: 1, maxLength: 20 })
  const chunk = data.map((text) => `${text.length.toString(16)}\r\n${text}\r\n`)
  const noise = fc.constantFrom(
    ...'\r\n \t;="\\:0aFg\0',
    ...['\r\n', ';a=b', ';a="b"', '00000000', 'A: b\r\n', 'Content-Length: 1\r\n', 'a'.repeat(99)],
  )
  const change = fc.tuple(fc.nat(), fc.nat(1), noise)
  const bodies = fc
    .tuple(fc.array(chunk, { maxLength: 4 }), fc.array(change, { maxLength: 3 }))
    .map(([parts, changes]) =>
      changes.reduce(
        (text, [at, drop, insert]) =>
          text.slice(0, at % text.length) + insert + text.slice((at % text.length) + drop),
        `${parts.join('')}0\r\n\r\nGET`,
      ),
    )
  return [
    holds(fc.tuple(bodies, fc.array(fc.nat(), { maxLength: 3 })), ([body, cuts]) => {
      const expected = readByLlhttp(body)
      assert.deepEqual(readByLane(body, cuts), expected)
      const whole = wholeChunkedBody(Buffer.from(body, 'latin1'), 0, body.length)
      if (whole) assert.deepEqual({ data: whole.text, trailers: [], end: whole.end }, expected)
    }),
  ]
}

function readByLane(body: string, cuts: readonly number[]): Outcome {
  const decoder = new ChunkDecoder({ maxHeaderSize: MAX_HEADER_SIZE, maxHeaders: 0 })
  const buffer = Buffer.from(body, 'latin1')
  let data = ''
  let at = 0
  for (const end of [...cuts.map((cut) => cut % body.length), body.length].sort((a, b) => a - b)) {
    if (decoder.isDone || decoder.error) break
    const start = at
    at = decoder.decode(buffer, start, end)
    data += buffer.toString('latin1', start, decoder.dataEnd)
  }
  const { isDone, error, trailers } = decoder
  decoder.close()
  return { data, trailers: isDone ? trailers : [], end: isDone ? at : error && 'refused' }
}

/** A byte at a time, which shows where the body ends. */
function readByLlhttp(body: string): Outcome {
  const Parser = parserClass()! as ReturnType<typeof parserClass> & { kOnBody: number }
  const parser = new Parser()
  const outcome: Outcome = { data: '', trailers: [], end: undefined }
  let trailers: string[] = []
  let at = 0
  parser.initialize(Parser.REQUEST, {}, MAX_HEADER_SIZE, 0)
  parser[Parser.kOnHeadersComplete] = () => 0
  parser[Parser.kOnHeaders] = (fields: string[]) => void (trailers = fields)
  parser[Parser.kOnBody] = (bytes: Buffer) => void (outcome.data += bytes.toString('latin1'))
  parser[Parser.kOnMessageComplete] = () => void Object.assign(outcome, { trailers, end: at })
  parser.execute(Buffer.from('PUT / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n'))
  while (at < body.length && outcome.end === undefined) {
    const result = parser.execute(Buffer.of(body.charCodeAt(at++)))
    if (typeof result !== 'number') outcome.end = 'refused'
  }
  parser.close()
  return outcome
}
