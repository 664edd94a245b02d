import { median, medianOf } from '../shared/rounds.js'
import type { CaseName } from './cases.js'
import type { ServerName } from './servers/job.js'

export interface Figures {
  readonly requestsPerSecond: number
  readonly p99Ms: number | null
  /** User and system time of all the server's threads. */
  readonly cpuMicrosecondsPerRequest: number
  /** At the end of the run. */
  readonly rssBytes: number
  readonly badStatuses: number
  readonly errors: number
}

/** Medians over the rounds, but totals of the failures. */
export interface Row extends Figures {
  readonly server: ServerName
  readonly ratioToFastify: number | null
  /** Requests a second in each round. */
  readonly rounds: number[]
}

export interface Comparison {
  readonly case: CaseName
  readonly pipelining: number
  readonly rows: Row[]
  /** Servers that have no row, because they drop pipelined connections in this case. */
  readonly cannotPipeline: ServerName[]
}

/** What `--json` writes and `--from` reads. */
export interface Results {
  readonly loadTool: string
  readonly machine: string
  readonly isPinned: boolean
  readonly connections: number
  readonly rounds: number
  readonly warmUpSeconds: number
  readonly seconds: number
  readonly comparisons: Comparison[]
  /** Servers that are not installed. */
  readonly skipped: ServerName[]
  /** Trials that ended in a wrong reply or a crash. */
  readonly failures: string[]
}

/** One row for each server, the fastest first. */
export function summarize(samples: ReadonlyMap<ServerName, readonly Figures[]>): Row[] {
  const fastify = samples.get('fastify')
  const rows = [...samples].map(([server, rounds]): Row => {
    const requestsPerSecond = medianOf(rounds, 'requestsPerSecond')
    const p99s = rounds.map((round) => round.p99Ms).filter((p99) => p99 !== null)
    return {
      server,
      requestsPerSecond,
      ratioToFastify: fastify ? requestsPerSecond / medianOf(fastify, 'requestsPerSecond') : null,
      p99Ms: p99s.length > 0 ? median(p99s) : null,
      cpuMicrosecondsPerRequest: medianOf(rounds, 'cpuMicrosecondsPerRequest'),
      rssBytes: medianOf(rounds, 'rssBytes'),
      badStatuses: rounds.reduce((sum, round) => sum + round.badStatuses, 0),
      errors: rounds.reduce((sum, round) => sum + round.errors, 0),
      rounds: rounds.map((round) => round.requestsPerSecond),
    }
  })
  return rows.sort((a, b) => b.requestsPerSecond - a.requestsPerSecond)
}

export function describeDepth(pipelining: number): string {
  return pipelining === 1 ? 'no pipelining' : `pipelined by ${pipelining}`
}

export function describeLoad({
  loadTool,
  connections,
  rounds,
  seconds,
  isPinned,
}: Results): string {
  const runs = rounds === 1 ? 'one round' : `median of ${rounds} rounds`
  const cores = isPinned ? 'one core each for server and load' : 'not pinned to cores'
  return `${loadTool}, ${connections} connections, ${runs} of ${seconds} s, ${cores}`
}
