import type { ListenOptions } from 'node:net'
import type { TlsOptions } from 'node:tls'

/** Where and how a server listens. The time-outs, in milliseconds, are those of `http.Server`. */
export interface ServerOptions {
  /** Default: `PORT`, else 3000. 0 takes any free port. */
  readonly port?: number | undefined
  /** Default: `HOST`, else every interface. */
  readonly host?: string | undefined
  /** A Unix socket or Windows pipe, in place of a port. */
  readonly path?: string | undefined
  readonly backlog?: number | undefined
  /** Serves HTTPS. For client certificates, add `ca` and `requestCert`. */
  readonly tls?: TlsOptions | undefined
  /** Serves HTTP/2 through `node:http2`; with `tls`, HTTP/1.1 too. It has no fast lane. */
  readonly http2?: boolean | undefined
  /** `false` leaves every connection to `node:http`. */
  readonly fastLane?: boolean | undefined
  /** To receive a request's head, in HTTP/1.1. Default 60,000. */
  readonly headersTimeout?: number | undefined
  /** To receive a whole request. Default 300,000. */
  readonly requestTimeout?: number | undefined
  /** For an idle connection. Default 72,000. */
  readonly keepAliveTimeout?: number | undefined
  /** Cuts a client that is owed bytes and takes none for so long. Default 0, for never. */
  readonly writeTimeout?: number | undefined
  /** The silence after which TCP probes whether the client is still there. Default 0, for never. */
  readonly tcpKeepAlive?: number | undefined
  /** Bytes of request line and headers. Default 16 KiB, and 64 KiB in HTTP/2. */
  readonly maxHeaderSize?: number | undefined
  /** Requests on one HTTP/1.1 connection. Default 0, for no limit. */
  readonly maxRequestsPerSocket?: number | undefined
}

export function addressOf({ port, host, path, backlog }: ServerOptions): ListenOptions {
  if (path !== undefined) return { path, backlog }
  return {
    port: port ?? portFromEnvironment(),
    host: host ?? (process.env.HOST?.trim() || undefined),
    backlog,
  }
}

function portFromEnvironment(): number {
  const text = process.env.PORT?.trim() || '3000'
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text)
  throw new RangeError(`PORT must be a number from 0 to 65535, not "${text}"`)
}

/** Says what to do about the errors that people meet. It keeps their `code`. */
export function explainListenError(
  error: NodeJS.ErrnoException,
  { port, host, path }: ListenOptions,
): Error {
  const place = path ?? `port ${port}${host === undefined ? '' : ` of ${host}`}`
  const reasons: Record<string, string | undefined> = {
    EADDRINUSE: `it is already in use; stop the other program, or choose another ${path ? 'path' : 'port'}`,
    EACCES: 'this user may not use it',
    EADDRNOTAVAIL: 'this machine has no such address; check host and HOST',
    ENOTFOUND: 'the name is unknown; check host and HOST',
  }
  const reason = reasons[error.code ?? '']
  if (reason === undefined) return error
  return Object.assign(new Error(`Cannot listen on ${place}: ${reason}`, { cause: error }), {
    code: error.code,
  })
}
