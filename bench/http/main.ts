import { readFileSync, writeFileSync } from 'node:fs'
import { chooseCores, describeMachine } from '../shared/machine.js'
import { CommandLine } from '../shared/options.js'
import { CASES } from './cases.js'
import { drawChart } from './chart.js'
import { compareServers } from './compare.js'
import { openAutocannon } from './load/autocannon.js'
import { openWrk } from './load/wrk.js'
import { isOptional, locatePeer } from './optional-peers.js'
import { printResults } from './report.js'
import type { Results } from './results.js'
import { SERVERS, serves } from './servers/job.js'

const LOAD_TOOLS = { autocannon: openAutocannon, wrk: openWrk }

const options = new CommandLine({
  load: { value: 'TOOL', help: 'autocannon or wrk', default: 'autocannon' },
  servers: { value: 'A,B', help: `some of ${Object.keys(SERVERS).join(', ')}` },
  cases: { value: 'A,B', help: `some of ${Object.keys(CASES).join(', ')}` },
  pipelining: { value: 'N,M', help: 'requests in flight on a connection', default: '1,10' },
  connections: { value: 'N', help: 'open at once', default: '64' },
  rounds: { value: 'N', help: 'turns of each server at each depth', default: '2' },
  duration: { value: 'SECONDS', help: 'of each turn', default: '1' },
  warmup: { value: 'SECONDS', help: 'of load before the runs', default: '2' },
  peers: { value: 'DIR', help: 'a folder in which uWebSockets.js and Bun are installed' },
  profile: { value: 'DIR', help: 'write a CPU profile of each server process there' },
  json: { value: 'FILE', help: 'write the results as JSON' },
  chart: { value: 'FILE', help: 'draw the params case as SVG' },
  from: { value: 'FILE', help: 'read the results that --json wrote, and measure nothing' },
})
const from = options.text('from')
const json = options.text('json')
const chart = options.text('chart')

const results = from ? (JSON.parse(readFileSync(from, 'utf8')) as Results) : await measure()
printResults(results)
if (json) writeFileSync(json, `${JSON.stringify(results, undefined, 2)}\n`)
if (chart) writeFileSync(chart, drawChart(results))

const rows = results.comparisons.flatMap((comparison) => comparison.rows)
if (results.failures.length > 0 || rows.some((row) => row.badStatuses + row.errors > 0)) {
  process.exitCode = 1
}

async function measure(): Promise<Results> {
  const loadTool = options.choices('load', LOAD_TOOLS)[0]!
  const caseNames = options.choices('cases', CASES)
  if (chart && !caseNames.includes('params')) options.refuse('--chart needs the params case')
  const chosen = options
    .choices('servers', SERVERS)
    .map((server) => ({ server, peerPath: locatePeer(server, options.text('peers')) }))
  const installed = chosen.filter(({ server, peerPath }) => !isOptional(server) || peerPath)
  const cores = chooseCores()
  const results: Results = {
    loadTool,
    machine: describeMachine(),
    isPinned: cores !== undefined,
    connections: options.count('connections'),
    rounds: options.count('rounds'),
    warmUpSeconds: options.count('warmup'),
    seconds: options.count('duration'),
    comparisons: [],
    skipped: chosen.filter((one) => !installed.includes(one)).map(({ server }) => server),
    failures: [],
  }
  const settings = {
    ...results,
    depths: options.counts('pipelining').sort((a, b) => a - b),
    serverCore: cores?.subject,
    profileDirectory: options.text('profile'),
    tool: LOAD_TOOLS[loadTool](cores?.load),
  }

  try {
    for (const caseName of caseNames) {
      const jobs = installed
        .filter(({ server }) => serves(server, caseName))
        .map((server) => ({ ...server, caseName }))
      if (jobs.length === 0) continue
      const { comparisons, failures } = await compareServers(jobs, settings, results.rounds)
      results.comparisons.push(...comparisons)
      results.failures.push(...failures)
    }
  } finally {
    await settings.tool.close()
  }
  return results
}
