// The options of `listen` and `close`. One that is ignored may leave a server open.
import { type Aliases, checkOptions, type Names } from '../../options/check.js'
import { nearestName } from '../../options/spelling.js'
import { warnOnce } from '../../options/warn.js'
import type { ServerOptions } from '../../server/listen-options.js'
import type { CloseOptions } from './shutdown.js'

const LISTEN_OPTIONS: Names<ServerOptions> & Record<string, true> = {
  port: true,
  host: true,
  path: true,
  backlog: true,
  tls: true,
  http2: true,
  fastLane: true,
  headersTimeout: true,
  requestTimeout: true,
  keepAliveTimeout: true,
  writeTimeout: true,
  tcpKeepAlive: true,
  maxHeaderSize: true,
  maxRequestsPerSocket: true,
  closeOnSignal: true,
}

/** Those of Node's TLS options that decide who may connect, and their look-alikes. */
const TLS_OPTIONS = [
  'key',
  'cert',
  'pfx',
  'ca',
  'crl',
  'passphrase',
  'ciphers',
  'requestCert',
  'rejectUnauthorized',
  'minVersion',
  'maxVersion',
]

const LISTEN_ALIASES: Aliases = {
  ssl: 'tls',
  https: 'tls',
  secure: 'tls',
  hostname: 'host',
  address: 'host',
  unix: 'path',
  socketPath: 'path',
  serverOptions: 'put TLS options in "tls", and the others beside it',
  ...Object.fromEntries(TLS_OPTIONS.map((name) => [name, `write tls: { ${name} }`])),
}

const CLOSE_OPTIONS: Names<CloseOptions> = { timeout: true, delay: true }
const CLOSE_ALIASES: Aliases = { gracePeriod: 'timeout', gracefulTerminationTimeout: 'timeout' }

export function checkListenOptions(options: ServerOptions, extra: readonly unknown[]): void {
  if (typeof options !== 'object')
    throw new TypeError('listen() takes options, as in { port: 3000 }')
  checkOptions('listen()', options, LISTEN_OPTIONS, LISTEN_ALIASES)
  const { tls } = options
  for (const name of Object.keys(tls ?? {})) {
    const meant = nearestName(name, TLS_OPTIONS)
    if (meant === undefined || meant in tls!) continue
    throw new TypeError(`"${name}" is not a TLS option; write "${meant}"`)
  }
  const more = extra.filter((argument) => argument !== undefined)
  if (more.length === 0) return
  if (typeof more[0] === 'function') return warnOfCallback('listen()')
  // A host or TLS options here would be ignored, and the server more open than was meant.
  throw new TypeError('listen() takes one object of options, as in { port, host, tls }')
}

export function checkCloseOptions(options: CloseOptions): CloseOptions {
  if (typeof options === 'function') warnOfCallback('close()')
  else checkOptions('close()', options, CLOSE_OPTIONS, CLOSE_ALIASES)
  for (const name of ['timeout', 'delay'] as const) {
    const value = options[name] ?? 0
    if (typeof value !== 'number' || !(value >= 0)) {
      throw new TypeError(`The ${name} of close() is in milliseconds, not ${JSON.stringify(value)}`)
    }
  }
  return options
}

function warnOfCallback(owner: string): void {
  warnOnce(`${owner} never calls a callback; await the promise that it returns`)
}
