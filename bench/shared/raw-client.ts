import { once } from 'node:events'
import { connect, type Socket } from 'node:net'
import { HOST } from './loopback.js'

export interface RawReply {
  readonly status: number
  readonly headers: ReadonlyMap<string, string>
  readonly body: string
}

/** The request line and headers of a request, for a client that writes its own bytes. */
export function headText(
  method: string,
  path: string,
  headers: Readonly<Record<string, string | number>> = {},
): string {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`)
  return `${method} ${path} HTTP/1.1\r\nHost: ${HOST}\r\n${lines.join('')}\r\n`
}

/** An ASCII body in the chunked coding. */
export function inChunks(body: string, chunkLength: number): string {
  let text = ''
  for (let start = 0; start < body.length; start += chunkLength) {
    const chunk = body.slice(start, start + chunkLength)
    text += `${chunk.length.toString(16)}\r\n${chunk}\r\n`
  }
  return `${text}0\r\n\r\n`
}

/** One connection that can pipeline, stall and break off, which `node:http`'s client cannot. */
export class RawClient {
  /** Awaited before each read from the socket; a slow reader sleeps here. */
  beforeRead: (() => Promise<void>) | undefined
  readonly #chunks: AsyncIterator<string>
  #unread = ''

  private constructor(readonly socket: Socket) {
    // Reading reports the error; without a listener it would also end the process.
    socket.on('error', () => {}).setEncoding('latin1')
    this.#chunks = socket[Symbol.asyncIterator]() as AsyncIterator<string>
  }

  static async open(port: number): Promise<RawClient> {
    const socket = connect({ host: HOST, port, noDelay: true })
    await once(socket, 'connect')
    return new RawClient(socket)
  }

  /** Resolves once the system has taken the bytes, or the connection is gone. */
  write(bytes: string | Uint8Array): Promise<void> {
    return new Promise((resolve) => this.socket.write(bytes, () => resolve()))
  }

  async readReply(): Promise<RawReply> {
    const { status, headers } = await this.readHead()
    if (headers.get('transfer-encoding') !== 'chunked') {
      return { status, headers, body: await this.#take(Number(headers.get('content-length') ?? 0)) }
    }
    for (let body = ''; ;) {
      const size = Number(`0x${await this.#takeUntil('\r\n')}`)
      if (Number.isNaN(size)) throw new Error('A chunk has no size')
      body += await this.#take(size)
      if ((await this.#take(2)) !== '\r\n') throw new Error('A chunk is longer than its size')
      if (size === 0) return { status, headers, body }
    }
  }

  async readHead(): Promise<Omit<RawReply, 'body'>> {
    const [first = '', ...lines] = (await this.#takeUntil('\r\n\r\n')).split('\r\n')
    const status = /^HTTP\/1\.1 (\d{3}) /.exec(first)?.[1]
    if (status === undefined) throw new Error(`A reply starts with "${first.slice(0, 80)}"`)
    const fields = lines.map((line) => {
      const colon = line.indexOf(':')
      return [line.slice(0, colon).toLowerCase(), line.slice(colon + 1).trim()] as const
    })
    return { status: Number(status), headers: new Map(fields) }
  }

  async #takeUntil(delimiter: string): Promise<string> {
    while (!this.#unread.includes(delimiter)) await this.#fill()
    const text = await this.#take(this.#unread.indexOf(delimiter) + delimiter.length)
    return text.slice(0, -delimiter.length)
  }

  async #take(length: number): Promise<string> {
    while (this.#unread.length < length) await this.#fill()
    const text = this.#unread.slice(0, length)
    this.#unread = this.#unread.slice(length)
    return text
  }

  async #fill(): Promise<void> {
    await this.beforeRead?.()
    const chunk = await this.#chunks.next()
    if (chunk.done) throw new Error('The server closed the connection before its reply was whole')
    this.#unread += chunk.value
  }
}

/** Opens a connection and gets `path` on it. The connection stays open. */
export async function openAndGet(port: number, path: string, body: string): Promise<RawClient> {
  const client = await RawClient.open(port)
  await client.write(headText('GET', path))
  const reply = await client.readReply()
  if (reply.status === 200 && reply.body === body) return client
  client.socket.destroy()
  throw new Error(`GET ${path} got ${reply.status} ${reply.body}, not 200 ${body}`)
}
