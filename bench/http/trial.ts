import { Child, nodeCommand } from '../shared/child.js'
import { pinned } from '../shared/machine.js'
import { CASES, type Probe } from './cases.js'
import { checkReplies } from './check.js'
import { unroutedReply } from './fixtures.js'
import type { Load, LoadTool } from './load/tool.js'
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

/** One server process, which stays up for all the rounds of its case. */
export class Trial {
  readonly #server: Child
  #load: Pick<Load, 'port' | 'requests' | 'connections'> | undefined

  constructor(
    readonly job: ServerJob,
    private readonly settings: TrialSettings,
  ) {
    this.#server = new Child(serverCommand(job, settings))
  }

  /** Checks the server's replies, and warms it up. */
  async prepare(): Promise<void> {
    const { tool, connections, warmUpSeconds } = this.settings
    const probes = await probesFor(this.job)
    const requests = probes
      .filter(({ status = 200 }) => status === 200)
      .map(({ request }) => request)
    const port = await this.#server.read<number>()
    await checkReplies(port, probes)
    this.#load = { port, requests, connections }
    await tool.run({ ...this.#load, pipelining: 1, seconds: warmUpSeconds })
  }

  async measure(pipelining: number): Promise<Figures> {
    const { tool, seconds } = this.settings
    const before = await this.#server.ask<Usage>('usage')
    const result = await tool.run({ ...this.#load!, pipelining, seconds })
    const after = await this.#server.ask<Usage>('usage')
    return {
      requestsPerSecond: result.requestsPerSecond,
      p99Ms: result.p99Ms,
      cpuMicrosecondsPerRequest: (after.cpuMicroseconds - before.cpuMicroseconds) / result.requests,
      rssBytes: after.rssBytes,
      badStatuses: result.badStatuses,
      errors: result.errors,
    }
  }

  stop(): Promise<void> {
    return this.#server.stop()
  }
}

async function probesFor({ server, caseName }: ServerJob): Promise<Probe[]> {
  const probes: Probe[] = await CASES[caseName].probes()
  if (server !== 'node' || caseName !== 'params') return probes
  return probes.map(({ request }) => ({ request, reply: unroutedReply() }))
}

function serverCommand(job: ServerJob, settings: TrialSettings): string[] {
  const { profileDirectory, serverCore } = settings
  const profiling = [
    '--cpu-prof',
    `--cpu-prof-dir=${profileDirectory}`,
    `--cpu-prof-name=${job.server}-${job.caseName}.cpuprofile`,
  ]
  const script = new URL('servers/worker.js', import.meta.url)
  const command = nodeCommand(script, job, profileDirectory === undefined ? [] : profiling)
  return pinned(serverCore, job.server === 'bun' ? command.with(0, job.peerPath!) : command)
}
