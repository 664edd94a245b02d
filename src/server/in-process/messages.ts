import type { IncomingHttpHeaders } from 'node:http'
import type { Readable } from 'node:stream'

/** A request that comes without a socket. */
export interface LocalRequest {
  readonly method: string
  readonly url: string
  readonly headers: IncomingHttpHeaders
  readonly body: Buffer | Readable
  readonly remoteAddress: string | undefined
  readonly isEncrypted: boolean
  /** Firing it is the client's leaving. */
  readonly signal: AbortSignal | undefined
}

/** Its reply, as soon as there is a head. Destroying a streamed body is the client's leaving. */
export interface LocalReply {
  readonly status: number
  readonly headers: IncomingHttpHeaders
  readonly body: Buffer | Readable
}

export function cutOff(): Error {
  return new Error('The reply was cut off before its end')
}
