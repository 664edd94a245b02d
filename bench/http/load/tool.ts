import type { Child } from '../../shared/child.js'
import type { LoadRequest, Protocol } from '../cases.js'

export interface Load {
  readonly protocol: Protocol
  readonly port: number
  readonly requests: readonly LoadRequest[]
  readonly connections: number
  readonly pipelining: number
}

/** What a load tool reports of one turn. */
export interface Turn {
  readonly requests: number
  readonly seconds: number
  /** The tool's own CPU time. */
  readonly cpuSeconds: number
  /** Left out by a tool that cannot tell. */
  readonly p99Ms?: number
}

export interface Failures {
  /** Replies that are not 2xx. wrk counts only those from 400 up. */
  readonly badStatuses: number
  readonly errors: number
}

/**
 * Load on one server. Its connections last through all the turns and rest between them, so a turn
 * can be short without timing handshakes, and what a request does to its connection stays done.
 */
export interface Session {
  turn(seconds: number): Promise<Turn>
  /** A run of its own for the p99, where turns give none. */
  timeLatency?(): Promise<number>
  /** Ends the load, and gives the totals of all turns. */
  finish(): Promise<Failures>
  /** Frees what is left, also after a failure. */
  close(): Promise<void>
}

export interface LoadTool {
  readonly name: string
  open(load: Load, core: number | undefined): Session
}

export const TIMEOUT_SECONDS = 30

/** Every tool is a process that is told a turn's length in seconds, or 0 to finish. */
export function sessionOf(child: Child, cleanUp: () => void): Session {
  const ask = <Answer>(seconds: number): Promise<Answer> =>
    child.askWithin((seconds + TIMEOUT_SECONDS) * 1000, seconds)
  return {
    turn: (seconds) => ask(seconds),
    finish: () => ask(0),
    close: () => child.stop().then(cleanUp),
  }
}
