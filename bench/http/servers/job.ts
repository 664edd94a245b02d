import type { Build } from '../../shared/builds.js'
import type { CaseName, Protocol } from '../cases.js'

/** The routes that each case asks for. Cases that differ only on the wire share them. */
export const SETUP_OF_CASE = {
  text: 'text',
  params: 'params',
  pipelined: 'params',
  middleware: 'middleware',
  async: 'async',
  post: 'post',
  chunked: 'post',
  production: 'production',
  accents: 'accents',
  buffer: 'buffer',
  static: 'static',
  tls: 'user',
  connect: 'user',
  helmet: 'helmet',
  mixed: 'mixed',
  http2: 'user',
  websocket: 'websocket',
} as const satisfies Record<CaseName, string>

export type Setup = (typeof SETUP_OF_CASE)[CaseName]

interface ServerKind {
  readonly label: string
  /** The file in this folder that exports its `start`. */
  readonly module: string
  readonly cases: readonly CaseName[]
}

const BASIC = ['text', 'params', 'pipelined', 'async', 'post', 'chunked'] as const
const WITH_MIDDLEWARE = [...BASIC, 'middleware'] as const
const PLAIN_HTTP = [
  ...WITH_MIDDLEWARE,
  'production',
  'accents',
  'buffer',
  'static',
  'connect',
  'helmet',
  'mixed',
] as const
const HTTP_1 = [...PLAIN_HTTP, 'tls', 'websocket'] as const
const EVERY_CASE = [...HTTP_1, 'http2'] as const

export const SERVERS = {
  larix: { label: 'larix', module: 'larix', cases: EVERY_CASE },
  'larix-attach': { label: 'larix, app.attach', module: 'larix', cases: HTTP_1 },
  'larix-listener': { label: 'larix, app.listener', module: 'larix', cases: PLAIN_HTTP },
  'larix-js': { label: 'larix, TypeScript engine', module: 'larix', cases: EVERY_CASE },
  'larix-plain': { label: 'larix, the GETs alone', module: 'larix', cases: ['mixed'] },
  node: { label: 'node:http, no routing', module: 'node', cases: BASIC },
  fastify: { label: 'Fastify', module: 'fastify', cases: EVERY_CASE },
  hono: { label: 'Hono', module: 'hono', cases: WITH_MIDDLEWARE },
  express: { label: 'Express', module: 'express', cases: WITH_MIDDLEWARE },
  uws: { label: 'uWebSockets.js', module: 'uws', cases: BASIC },
  bun: { label: 'Bun.serve', module: 'bun', cases: BASIC },
} as const satisfies Record<string, ServerKind>

export type ServerName = keyof typeof SERVERS
export type SetupOf<Name extends ServerName> =
  (typeof SETUP_OF_CASE)[(typeof SERVERS)[Name]['cases'][number]]

/** What one server process serves. */
export interface ServerJob<Name extends ServerName = ServerName> {
  readonly server: Name
  readonly setup: SetupOf<Name>
  readonly protocol: Protocol
  /** For larix's servers. */
  readonly build?: Build
  /** The module of uWebSockets.js, or the program of Bun. */
  readonly peerPath?: string
}

/** A server's answer to any question. */
export interface Usage {
  readonly cpuMicroseconds: number
  readonly rssBytes: number
}

export function serves(server: ServerName, caseName: CaseName): boolean {
  const { cases }: ServerKind = SERVERS[server]
  return cases.includes(caseName)
}
