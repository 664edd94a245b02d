import { nodeCommand, withChild } from '../shared/child.js'
import { pinned } from '../shared/machine.js'
import { CASES, type Probe } from './cases.js'
import { checkReplies } from './check.js'
import { unroutedReply } from './fixtures.js'
import type { LoadTool } from './load/tool.js'
import type { Figures } from './results.js'
import type { ServerJob, Usage } from './servers/job.js'

export interface TrialSettings {
  readonly tool: LoadTool
  readonly serverCore: number | undefined
  readonly connections: number
  /** Ascending, so that no run inherits the backlog of a deeper one. */
  readonly depths: readonly number[]
  readonly warmUpSeconds: number
  readonly seconds: number
  readonly profileDirectory: string | undefined
}

/** Starts a fresh server, checks its replies, warms it up, and loads it once for each depth. */
export async function runTrial(
  job: ServerJob,
  settings: TrialSettings,
  round: number,
): Promise<Figures[]> {
  const { tool, connections, depths } = settings
  const probes = await probesFor(job)
  const requests = probes.filter(({ status = 200 }) => status === 200).map(({ request }) => request)

  return withChild(serverCommand(job, settings, round), async (server) => {
    const port = await server.read<number>()
    await checkReplies(port, probes)
    const load = { port, requests, connections }
    await tool.run({ ...load, pipelining: depths[0]!, seconds: settings.warmUpSeconds })

    const figures: Figures[] = []
    for (const pipelining of depths) {
      const before = await server.ask<Usage>('usage')
      const result = await tool.run({ ...load, pipelining, seconds: settings.seconds })
      const after = await server.ask<Usage>('usage')
      figures.push({
        requestsPerSecond: result.requestsPerSecond,
        p99Ms: result.p99Ms,
        cpuMicrosecondsPerRequest:
          (after.cpuMicroseconds - before.cpuMicroseconds) / result.requests,
        rssBytes: after.rssBytes,
        badStatuses: result.badStatuses,
        errors: result.errors,
      })
    }
    return figures
  })
}

async function probesFor({ server, caseName }: ServerJob): Promise<Probe[]> {
  const probes: Probe[] = await CASES[caseName].probes()
  if (server !== 'node' || caseName !== 'params') return probes
  return probes.map(({ request }) => ({ request, reply: unroutedReply() }))
}

function serverCommand(job: ServerJob, settings: TrialSettings, round: number): string[] {
  const { profileDirectory, serverCore } = settings
  const profiling = [
    '--cpu-prof',
    `--cpu-prof-dir=${profileDirectory}`,
    `--cpu-prof-name=${job.server}-${job.caseName}-${round}.cpuprofile`,
  ]
  const script = new URL('servers/worker.js', import.meta.url)
  const command = nodeCommand(script, job, profileDirectory === undefined ? [] : profiling)
  return pinned(serverCore, job.server === 'bun' ? command.with(0, job.peerPath!) : command)
}
