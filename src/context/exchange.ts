import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Readable } from 'node:stream'
import type { PeerCertificate } from 'node:tls'

/** Node's own objects for a request. Over HTTP/2 they are those of its compatibility API. */
export interface NodeObjects {
  readonly req: IncomingMessage
  readonly res: ServerResponse
}

/** A reply's status and headers. A transport reads it at once and does not keep it. */
export interface ReplyHead {
  readonly status: number
  readonly type: string | undefined
  /** The Content-Length, or -1 for none. */
  readonly length: number
  /** The other headers: checked lower-case names and values, in turn. */
  readonly lines: readonly string[]
}

/** Takes the body of a streamed reply. */
export interface ReplySink {
  /** After `false`, wait for `onDrain`. The bytes may change once this returns. */
  write(chunk: Uint8Array): boolean
  end(): void
}

export interface ExchangeObserver {
  /** Called once, when the whole reply has left or the connection is lost. */
  onEnd(aborted: boolean): void
}

/** One request and its reply, as each transport offers them. Its head stays readable for good. */
export interface Exchange {
  readonly method: string
  /** The request target as it was sent. */
  readonly url: string
  readonly httpVersion: string
  readonly headers: IncomingHttpHeaders
  /** Takes a lower-case name. Repeated headers are merged as Node merges them. */
  header(name: string): string | undefined
  readonly socket: Socket | undefined
  /** Set only where there is no socket to tell. */
  readonly isEncrypted?: boolean
  readonly remoteAddress: string | undefined
  /** The client's, if the server's `ca` vouches for it. */
  readonly certificate: PeerCertificate | undefined
  readonly node: NodeObjects | undefined

  /** The body, if all of it has arrived already. */
  wholeBody(): Buffer | undefined
  /** The same as Latin-1, where the transport can give that without a copy of the bytes. */
  wholeBodyText?(): string | undefined
  /** The body as it arrives. Readers must not destroy it. */
  bodyStream(): Readable

  /** Whether the connection was lost before the reply had left. */
  readonly aborted: boolean
  /**
   * Gives the body's length in bytes. A string is sent as UTF-8 and comes only with ASCII headers;
   * the transport measures it, and ignores `head.length`. Bytes may change once this returns,
   * but for a whole Buffer of more than 1 MiB.
   */
  send(head: ReplyHead, body: string | Uint8Array | undefined): number
  /** Sends the head at once. */
  stream(head: ReplyHead, onDrain: () => void): ReplySink
  /** Cuts the connection, so that a partial reply cannot look whole. */
  abort(): void
  /** Only before the reply is sent, and while the exchange is not aborted. */
  watch(observer: ExchangeObserver): void
}
