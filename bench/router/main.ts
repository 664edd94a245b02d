import { basename } from 'node:path'
import { AGAINST_OPTION, buildOf } from '../shared/builds.js'
import { Child, nodeCommand, readChild } from '../shared/child.js'
import { formatNumber, formatRatio, printNotes, printTable, progress } from '../shared/format.js'
import { chooseCores, describeMachine, pinned } from '../shared/machine.js'
import { CommandLine } from '../shared/options.js'
import { interleave, median, medianOf } from '../shared/rounds.js'
import { chooseRuntime, NODE_OPTION } from '../shared/runtime.js'
import { type Job, type Outcome, routesOf } from './job.js'
import { isPeer, type RouterName, ROUTERS } from './routers.js'

const MIN_URLS = 4000
const SMALL_TABLE = 1000
const LARGE_TABLE = 10_000
const WARM_UP_SECONDS = 1
const REGISTRATIONS = 9
const WORKER = new URL('worker.js', import.meta.url)

interface Result extends Outcome {
  readonly job: Job
  readonly lookupNs: number | null
  readonly range: string
}

const options = new CommandLine({
  routes: { value: 'FILE', help: '"METHOD /pattern" lines, in place of GitHub\'s REST API' },
  only: { value: 'A,B', help: `some of ${Object.keys(ROUTERS).join(', ')}` },
  rounds: { value: 'N', help: 'turns of each router', default: '40' },
  time: { value: 'SECONDS', help: 'of each turn', default: '0.05' },
  node: NODE_OPTION,
  against: AGAINST_OPTION,
  scale: { help: 'compare 10,000 routes with 1,000; only larix, unless --only names others' },
})
const file = options.text('routes')
const routers = options.choices('only', ROUTERS)
const rounds = options.count('rounds')
const seconds = options.number('time')
const runtime = chooseRuntime(options)
const tableName = file === undefined ? "GitHub's REST API" : basename(file)

console.log(`${describeMachine(runtime.version)}; median of ${rounds} rounds`)
if (!options.flag('scale')) await compareRouters()
else await compareSizes(options.text('only') ? routers : routers.filter((name) => !isPeer(name)))

async function compareRouters(): Promise<void> {
  const routeCount = routesOf({ file }).length
  const urls = routeCount * Math.ceil(MIN_URLS / routeCount)
  const jobs = routers.map((router) => ({ router, file, urls }))
  const results = await measure([...jobs, ...earlierJobs(jobs)])
  const peerTimes = results.filter(({ job }) => isPeer(job.router)).map(({ lookupNs }) => lookupNs)
  const fastestPeer = Math.min(...peerTimes.filter((time) => time !== null))
  printTable(
    `${tableName}: ${formatNumber(routeCount)} routes, ${formatNumber(urls)} URLs`,
    ['router', 'ns a lookup', 'range', 'speed / fastest peer'],
    results.map(({ job, lookupNs, range }) => [
      labelOf(job),
      formatTime(lookupNs),
      range,
      formatRatio(lookupNs && fastestPeer / lookupNs),
    ]),
  )
  reportFaults(results)
}

function earlierJobs(jobs: readonly Job[]): Job[] {
  const commit = options.text('against')
  if (commit === undefined) return []
  const earlier = { commit, entry: buildOf(commit).router }
  return jobs.filter(({ router }) => !isPeer(router)).map((job) => ({ ...job, earlier }))
}

async function compareSizes(names: readonly RouterName[]): Promise<void> {
  // Both tables get as many URLs, so that only the size of the tree differs.
  const results = await measure(
    names.flatMap((router) =>
      [SMALL_TABLE, LARGE_TABLE].map((size) => ({
        router,
        file,
        size,
        urls: LARGE_TABLE,
      })),
    ),
  )
  const registrations = await interleave(names, REGISTRATIONS, (router) =>
    readChild<Outcome>(
      nodeCommand(WORKER, { router, file, size: LARGE_TABLE, urls: 1 } satisfies Job, runtime),
    ),
  )
  printTable(
    `Copies of ${tableName} under prefixes, ${formatNumber(LARGE_TABLE)} URLs`,
    ['router', 'ms to add 10,000', 'ns on 1,000', 'ns on 10,000', 'slowdown'],
    names.map((name) => {
      const [small, large] = results.filter(({ job }) => job.router === name) as [Result, Result]
      return [
        name,
        formatNumber(medianOf(registrations.get(name)!, 'registerMs')),
        formatTime(small.lookupNs),
        formatTime(large.lookupNs),
        formatRatio(small.lookupNs && large.lookupNs && large.lookupNs / small.lookupNs),
      ]
    }),
  )
  reportFaults(results)
}

/** A process for each job. They take short turns, so that a slow spell hits them alike. */
async function measure(jobs: readonly Job[]): Promise<Result[]> {
  // On one core, since cores that share their processor with others differ in speed.
  const core = chooseCores()?.subject
  const workers = jobs.map((job) => ({
    job,
    child: new Child(pinned(core, nodeCommand(WORKER, job, runtime))),
  }))
  try {
    const outcomes = await Promise.all(workers.map(({ child }) => child.read<Outcome>()))
    const timed = workers.filter((_, index) => outcomes[index]!.isFitToTime)
    for (const { child } of timed) await child.ask(WARM_UP_SECONDS)
    const samples = await interleave(timed, rounds, async ({ job, child }, round) => {
      const time = await child.ask<number>(seconds)
      progress(`round ${round}/${rounds}  ${labelOf(job)}: ${formatTime(time)}`)
      return time
    })
    return workers.map((worker, index) => {
      const times = samples.get(worker)
      return {
        ...outcomes[index]!,
        job: worker.job,
        lookupNs: times ? median(times) : null,
        range: times ? [Math.min(...times), Math.max(...times)].map(formatTime).join('-') : '-',
      }
    })
  } finally {
    await Promise.all(workers.map(({ child }) => child.stop()))
  }
}

function reportFaults(results: readonly Result[]): void {
  const faulty = results.filter(({ faults }) => faults.length > 0)
  printNotes(
    faulty.map(({ job, faults, lookupNs }) => {
      const consequence = lookupNs === null ? 'It is not timed' : 'It is timed all the same'
      return `${labelOf(job)} ${faults.join(' and ')}. ${consequence}.`
    }),
  )
  if (faulty.some(({ job }) => !isPeer(job.router))) process.exitCode = 1
}

function labelOf({ router, size, earlier }: Job): string {
  if (earlier) return `${router} at ${earlier.commit}`
  return size === undefined ? router : `${router} on ${formatNumber(size)} routes`
}

function formatTime(nanoseconds: number | null): string {
  return nanoseconds === null ? 'not timed' : formatNumber(nanoseconds)
}
