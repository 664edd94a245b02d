import type { CaseName } from '../cases.js'

interface ServerKind {
  readonly label: string
  /** The file in this folder that exports its `start`. */
  readonly module: string
  readonly cases: readonly CaseName[]
}

const WITHOUT_MIDDLEWARE = ['text', 'params', 'async', 'post'] as const
const WITH_MIDDLEWARE = [...WITHOUT_MIDDLEWARE, 'middleware'] as const
const EVERY_CASE = [...WITH_MIDDLEWARE, 'production'] as const

export const SERVERS = {
  larix: { label: 'larix, fast lane', module: 'larix', cases: EVERY_CASE },
  'larix-listener': { label: 'larix, app.listener', module: 'larix', cases: EVERY_CASE },
  'larix-js': { label: 'larix, TypeScript engine', module: 'larix', cases: EVERY_CASE },
  node: { label: 'node:http, no routing', module: 'node', cases: WITHOUT_MIDDLEWARE },
  fastify: { label: 'Fastify', module: 'fastify', cases: EVERY_CASE },
  hono: { label: 'Hono', module: 'hono', cases: WITH_MIDDLEWARE },
  express: { label: 'Express', module: 'express', cases: WITH_MIDDLEWARE },
  uws: { label: 'uWebSockets.js', module: 'uws', cases: WITHOUT_MIDDLEWARE },
  bun: { label: 'Bun.serve', module: 'bun', cases: WITHOUT_MIDDLEWARE },
} as const satisfies Record<string, ServerKind>

export type ServerName = keyof typeof SERVERS
export type CaseOf<Name extends ServerName> = (typeof SERVERS)[Name]['cases'][number]

/** What one server process serves. */
export interface ServerJob<Name extends ServerName = ServerName> {
  readonly server: Name
  readonly caseName: CaseOf<Name>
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

/** uWebSockets.js closes a connection on which a request arrives while a reply is pending. */
export function canPipeline({ server, caseName }: ServerJob): boolean {
  return server !== 'uws' || caseName !== 'async'
}
