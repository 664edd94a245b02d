import { formatMib, formatNumber, formatRatio, printNotes, printTable } from '../shared/format.js'
import { CASES } from './cases.js'
import { describeDepth, describeLoad, type Results } from './results.js'
import { SERVERS } from './servers/job.js'

export function printResults(results: Results): void {
  console.log(`${describeLoad(results)}\n${results.machine}`)
  for (const comparison of results.comparisons) {
    printTable(
      `${CASES[comparison.case].title}, ${describeDepth(comparison.pipelining)}`,
      ['server', 'req/s', '/ Fastify', 'p99 ms', 'CPU µs/req', 'RSS MiB', 'non-2xx', 'errors'],
      comparison.rows.map((row) => [
        SERVERS[row.server].label,
        formatNumber(row.requestsPerSecond),
        formatRatio(row.ratioToFastify),
        row.p99Ms === null ? '-' : formatNumber(row.p99Ms, 1),
        formatNumber(row.cpuMicrosecondsPerRequest, 1),
        formatMib(row.rssBytes),
        formatNumber(row.badStatuses),
        formatNumber(row.errors),
      ]),
    )
    printNotes(
      comparison.cannotPipeline.map(
        (server) => `${SERVERS[server].label} cannot pipeline this case.`,
      ),
    )
  }
  printNotes([
    ...results.skipped.map((server) => `${SERVERS[server].label} is not installed; see --peers.`),
    ...results.failures,
    results.loadTool === 'autocannon'
      ? 'autocannon fills its own core before a fast server does; --load wrk goes further.'
      : 'wrk gives no sound p99 under pipelining.',
  ])
}
