import { median, medianOf } from '../shared/rounds.js'
import type { CaseName } from './cases.js'
import type { Failures } from './load/tool.js'
import type { ServerName } from './servers/job.js'

/** One turn of one server. */
export interface Sample {
  readonly requestsPerSecond: number
  /** User and system time of all the server's threads. */
  readonly cpuMicrosecondsPerRequest: number
  /** The shares of the turn in which the server and the load tool had the processor. */
  readonly serverBusy: number
  readonly loadBusy: number
  readonly rssBytes: number
}

export interface Samples extends Failures {
  readonly server: ServerName
  readonly label: string
  readonly turns: readonly Sample[]
  readonly p99s: readonly number[]
}

export interface Comparison {
  readonly case: CaseName
  readonly loadTool: string
  readonly servers: readonly Samples[]
  /** Trials that ended in a wrong reply or a crash. */
  readonly failures: readonly string[]
}

/** What `--json` writes and `--from` reads. */
export interface Results {
  readonly machine: string
  /** The label of the server that the others are compared with. */
  readonly subject: string
  readonly isPinned: boolean
  readonly connections: number
  readonly rounds: number
  readonly seconds: number
  readonly comparisons: readonly Comparison[]
}

/** How far the subject is ahead of a server. Above 1, the subject is the faster. */
export interface Lead {
  readonly byCpu: number
  readonly byRate: number
}

/** Medians over the rounds, but totals of the failures. */
export interface Row extends Failures {
  readonly server: ServerName
  readonly label: string
  readonly requestsPerSecond: number
  readonly cpuMicrosecondsPerRequest: number
  readonly p99Ms: number | null
  readonly rssBytes: number
  readonly lead: Lead | null
  /** The load tool was busier than the server, so the rate may be the tool's and not the server's. */
  readonly isLoadBound: boolean
}

/** One row for each server, ranked by CPU time, which holds also where the load tool sets the rate. */
export function summarize(servers: readonly Samples[], subjectLabel: string): Row[] {
  const subject = servers.find(({ label }) => label === subjectLabel)
  const rows = servers.map(({ turns, p99s, ...rest }): Row => ({
    ...rest,
    requestsPerSecond: medianOf(turns, 'requestsPerSecond'),
    cpuMicrosecondsPerRequest: medianOf(turns, 'cpuMicrosecondsPerRequest'),
    p99Ms: p99s.length > 0 ? median(p99s) : null,
    rssBytes: medianOf(turns, 'rssBytes'),
    lead: subject ? leadOver(turns, subject.turns) : null,
    isLoadBound: medianOf(turns, 'loadBusy') > medianOf(turns, 'serverBusy'),
  }))
  const cost = (row: Row): number => row.lead?.byCpu ?? row.cpuMicrosecondsPerRequest
  return rows.sort((a, b) => cost(a) - cost(b))
}

/** Medians of the ratios within each round, whose turns met the machine at much the same speed. */
function leadOver(other: readonly Sample[], subject: readonly Sample[]): Lead {
  const ratio = (key: keyof Sample): number =>
    median(other.map((turn, round) => turn[key] / subject[round]![key]))
  return { byCpu: ratio('cpuMicrosecondsPerRequest'), byRate: 1 / ratio('requestsPerSecond') }
}

export function hasFailures({ comparisons }: Results): boolean {
  return comparisons.some(
    ({ failures, servers }) =>
      failures.length > 0 || servers.some(({ badStatuses, errors }) => badStatuses + errors > 0),
  )
}

export function describeLoad(results: Results): string {
  const { comparisons, connections, rounds, seconds, isPinned } = results
  const tools = [...new Set(comparisons.map(({ loadTool }) => loadTool))].join(' and ')
  const runs = rounds === 1 ? 'one round' : `median of ${rounds} rounds`
  const cores = isPinned ? 'one core each for server and load' : 'not pinned to cores'
  return `Load from ${tools}, ${connections} connections, ${runs} of ${seconds} s, ${cores}`
}
