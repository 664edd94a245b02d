import { fromWebReader, type WebRead, type WebReader } from '../web-streams.js'
import { replyLater } from './formats.js'
import { inflatableCodings, isInflated, type Sample } from './inflated.js'
import { isEventStream, type Outgoing, type Payload } from './outgoing.js'
import { relayHeaders } from './relayed-headers.js'

/** A body that goes on after so much is streamed. One chunk of any size is in memory already. */
const MAX_GATHERED_BYTES = 64 * 1024
const MAX_GATHERED_CHUNKS = 256

/** What a body has ready, and the read that is to bring more, unless it has ended. */
interface Gathered extends Sample {
  readonly next: WebRead | undefined
}

/** Replies with a Response whose body is a web stream. One that is all there is sent as bytes. */
export function setWebResponse(reply: Outgoing, response: Response, reader: WebReader): void {
  // It may never be sent, and its source may be an upstream connection.
  const cancel = (): void => reader.cancel()
  reply.lifetime.defer(cancel)
  const codings = inflatableCodings(response)
  // Only what `fetch` itself gave has a URL. Of any other, only the bytes can tell.
  const isInDoubt = codings !== undefined && !response.url
  if (!isInDoubt && isEventStream(response.headers.get('content-type'))) {
    return setResponse(reply, response, fromWebReader(reader))
  }
  if (isInDoubt) reply.lifetime.onFinish(cancel)
  void replyLater(reply, async () => {
    const gathered = await gather(reader, isInDoubt)
    const { bytes, next } = gathered
    if (reply.lifetime.isSent) return
    if (bytes.length === 0 && !next && reply.request.method === 'HEAD') {
      return setResponse(reply, response, undefined)
    }
    const first: WebRead = Promise.resolve({ done: false, value: bytes })
    const body = next ? fromWebReader(reader, [first, next]) : bytes
    setResponse(reply, response, body, isInDoubt && isInflated(response, codings, gathered))
  })
}

/** Replies with the status and headers of `response`, and with `body` in place of its own. */
export function setResponse(
  reply: Outgoing,
  response: Response,
  body: Payload | undefined,
  looksInflated = false,
): void {
  if (reply.body !== undefined) reply.clearBody()
  if (body !== undefined) reply.setBody(body, undefined)
  reply.setStatus(response.status)
  const wasInflated = Boolean(response.url) && inflatableCodings(response) !== undefined
  relayHeaders(reply, response, looksInflated || wasInflated)
}

/** Reads what comes within this turn of the event loop; with `needsBytes`, at least one byte. */
async function gather(reader: WebReader, needsBytes: boolean): Promise<Gathered> {
  const chunks: Buffer[] = []
  let size = 0
  let timer: NodeJS.Immediate | undefined
  let turn: Promise<undefined> | undefined
  const endOfTurn = (): Promise<undefined> =>
    (turn ??= new Promise((resolve) => (timer = setImmediate(resolve, undefined))))
  let next: WebRead | undefined
  try {
    for (;;) {
      next = reader.read()
      const result = await (needsBytes && size === 0 ? next : Promise.race([next, endOfTurn()]))
      if (result?.done) next = undefined
      if (result === undefined || result.done) break
      if (size > MAX_GATHERED_BYTES || chunks.length > MAX_GATHERED_CHUNKS) break
      const chunk = copyOf(result.value)
      chunks.push(chunk)
      size += chunk.length
    }
  } finally {
    clearImmediate(timer)
  }
  const bytes = chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)
  return { bytes, isWhole: next === undefined, next }
}

/** The source may refill it for the next read. */
function copyOf(chunk: unknown): Buffer {
  if (typeof chunk === 'string' || chunk instanceof Uint8Array) return Buffer.from(chunk)
  throw new TypeError('A streamed reply must yield strings or bytes; see ctx.stream()')
}
