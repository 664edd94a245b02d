import { formatMib, formatNumber, formatRatio, printNotes, printTable } from '../shared/format.js'
import { CASES } from './cases.js'
import { type Comparison, describeLoad, type Results, type Row, summarize } from './results.js'

const LOAD_BOUND_MARK = '†'

export function printResults(results: Results): void {
  const { subject, comparisons } = results
  console.log(`${describeLoad(results)}\n${results.machine}`)
  const tables = comparisons.map(({ servers }) => summarize(servers, subject))
  comparisons.forEach((comparison, index) => printCase(comparison, tables[index]!))
  if (comparisons.length > 1) printOverview(results, tables)

  const rows = tables.flat()
  printNotes([
    `A ratio above 1 means that ${subject} is ahead: by CPU, the other's CPU time a request over its own; by rate, its rate over the other's.`,
    ...(rows.some((row) => row.isLoadBound)
      ? [
          `${LOAD_BOUND_MARK} The load tool was saturated: it was busier than the server, which could have answered more. Rows are ranked by CPU time, which still holds.`,
        ]
      : []),
    ...comparisons.flatMap((comparison) => comparison.failures),
    ...comparisons.flatMap(({ case: name, servers }) =>
      servers
        .filter(({ badStatuses, errors }) => badStatuses + errors > 0)
        .map(
          ({ label, badStatuses, errors }) =>
            `${label} had ${badStatuses} bad statuses and ${errors} socket errors in the ${name} case.`,
        ),
    ),
  ])
}

function printCase(comparison: Comparison, rows: readonly Row[]): void {
  printTable(
    CASES[comparison.case].title,
    ['Server', 'CPU µs/req', 'by CPU', 'req/s', 'by rate', 'p99 ms', 'RSS MiB'],
    rows.map((row) => [
      row.label,
      formatNumber(row.cpuMicrosecondsPerRequest, 1),
      formatRatio(row.lead?.byCpu ?? null),
      formatRate(row),
      formatRatio(row.lead?.byRate ?? null),
      formatP99(row),
      formatMib(row.rssBytes),
    ]),
  )
}

/** A line for each case, with the servers that took part in more than one. */
function printOverview({ subject, comparisons }: Results, tables: readonly Row[][]): void {
  const labels = comparisons.flatMap(({ servers }) => servers.map(({ label }) => label))
  const others = [...new Set(labels)].filter(
    (label) => label !== subject && labels.indexOf(label) !== labels.lastIndexOf(label),
  )
  const lines = tables.flatMap((rows, index) => {
    const rowOf = (wanted: string): Row | undefined => rows.find(({ label }) => label === wanted)
    const own = rowOf(subject)
    if (own === undefined) return []
    const line = [
      CASES[comparisons[index]!.case].title,
      formatNumber(own.cpuMicrosecondsPerRequest, 1),
      formatRate(own),
      ...others.flatMap((label) => {
        const lead = rowOf(label)?.lead
        return [formatRatio(lead?.byCpu ?? null), formatRatio(lead?.byRate ?? null)]
      }),
      [subject, ...others].map((label) => formatP99(rowOf(label))).join(' / '),
    ]
    return [line]
  })
  const ratios = others.flatMap((label) => [`${label}, by CPU`, 'by rate'])
  printTable(
    `All cases for ${subject}; p99 of ${[subject, ...others].join(' / ')}`,
    ['Workload', 'CPU µs/req', 'req/s', ...ratios, 'p99 ms'],
    lines,
  )
}

function formatRate({ requestsPerSecond, isLoadBound }: Row): string {
  return `${isLoadBound ? `${LOAD_BOUND_MARK} ` : ''}${formatNumber(requestsPerSecond)}`
}

function formatP99(row: Row | undefined): string {
  return row?.p99Ms == null ? '-' : formatNumber(row.p99Ms, 1)
}
