import { formatNumber, progress } from '../shared/format.js'
import { interleave } from '../shared/rounds.js'
import { type Comparison, type Figures, summarize } from './results.js'
import { canPipeline, type ServerJob } from './servers/job.js'
import { runTrial, type TrialSettings } from './trial.js'

/**
 * Runs the servers of one case in interleaved rounds, and compares them at each depth. A server
 * that fails a trial gets no figures, and a line in `failures` instead.
 */
export async function compareServers(
  jobs: readonly ServerJob[],
  settings: TrialSettings,
  rounds: number,
): Promise<{ comparisons: Comparison[]; failures: string[] }> {
  const failures = new Map<ServerJob, string>()
  const trials = await interleave(jobs, rounds, async (job, round): Promise<Figures[]> => {
    const depths = settings.depths.filter((depth) => depth === 1 || canPipeline(job))
    if (failures.has(job) || depths.length === 0) return []
    const label = `${job.caseName}  round ${round}/${rounds}  ${job.server}`
    try {
      const figures = await runTrial(job, { ...settings, depths }, round)
      const rates = figures.map(({ requestsPerSecond }) => formatNumber(requestsPerSecond))
      progress(`${label}: ${rates.join(' and ')} req/s`)
      return figures
    } catch (error) {
      progress(`${label}: failed`)
      failures.set(job, `${job.server} failed the ${job.caseName} case: ${String(error)}`)
      return []
    }
  })

  const passed = [...trials].filter(([job]) => !failures.has(job))
  const comparisons = settings.depths.map((pipelining, depth) => {
    const unable = passed.filter(([job]) => pipelining > 1 && !canPipeline(job))
    const samples = passed
      .filter((trial) => !unable.includes(trial))
      .map(([job, all]) => [job.server, all.map((one) => one[depth]!)] as const)
    return {
      case: jobs[0]!.caseName,
      pipelining,
      rows: summarize(new Map(samples)),
      cannotPipeline: unable.map(([job]) => job.server),
    }
  })
  return { comparisons, failures: [...failures.values()] }
}
