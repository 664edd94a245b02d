import type { IncomingMessage } from 'node:http'
import { Duplex, Readable } from 'node:stream'
import { nodeHttp } from '../../http/builtins.js'
import { noop } from '../../http/promises.js'
import type { Dispatcher } from '../dispatcher.js'
import { createListener } from '../node-http.js'
import type { LocalReply, LocalRequest } from './messages.js'

/** Runs real HTTP over a pair of streams, for routes that need Node's own objects. */
export function serveThroughNode(
  dispatcher: Dispatcher,
  request: LocalRequest,
): Promise<LocalReply> {
  const http = nodeHttp()
  const { method, url: path, headers, body, remoteAddress, isEncrypted, signal } = request
  const client = new PipeEnd()
  const peer = Object.assign(new PipeEnd(client), { remoteAddress, encrypted: isEncrypted })
  http.createServer(createListener(dispatcher)).emit('connection', peer)

  return new Promise((resolve, reject) => {
    let response: IncomingMessage | undefined
    const outgoing = http.request({ method, path, headers, createConnection: () => client })
    const fail = (error: Error): void => {
      reject(error)
      if (response) response.destroy(error)
      else outgoing.destroy()
    }
    const leave = (): void => fail(request.signal!.reason as Error)
    signal?.addEventListener('abort', leave)
    outgoing.on('error', reject).on('response', (received) => {
      response = received.on('error', noop)
      resolve({ status: received.statusCode!, headers: received.headers, body: received })
    })
    client.on('close', () => {
      signal?.removeEventListener('abort', leave)
      if (body instanceof Readable) body.destroy()
      // A server that has stopped reading would not see a plain end.
      if (!response?.complete) peer.destroy()
    })
    if (body instanceof Readable) {
      // The reply may begin before the body does.
      outgoing.write('', 'latin1')
      body.on('error', fail).pipe(outgoing)
    } else {
      outgoing.end(body)
    }
  })
}

/** One end of a connection in memory. A write waits until the other end has room. */
class PipeEnd extends Duplex {
  private other!: PipeEnd
  private resumeWriter = noop

  constructor(other?: PipeEnd) {
    super()
    other?.join(this)
    if (other) this.join(other)
  }

  override _read(): void {
    const resume = this.resumeWriter
    this.resumeWriter = noop
    resume()
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.other.receive(chunk, done)
  }

  override _final(done: () => void): void {
    this.other.push(null)
    done()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.other.push(null)
    this._read()
    done(error)
  }

  private join(other: PipeEnd): void {
    this.other = other
  }

  /** It copies, since the writer may refill its bytes while these are still unread. */
  private receive(chunk: Buffer, done: () => void): void {
    if (this.destroyed || chunk.length === 0 || this.push(Buffer.from(chunk))) done()
    else this.resumeWriter = done
  }
}
