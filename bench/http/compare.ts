import { formatNumber, progress } from '../shared/format.js'
import { interleave } from '../shared/rounds.js'
import { type Comparison, type Figures, summarize } from './results.js'
import { canPipeline, type ServerJob } from './servers/job.js'
import { Trial, type TrialSettings } from './trial.js'

/**
 * Compares the servers of one case at each depth. They all stay up and take short turns, so that a
 * slow spell of the machine hits them alike. One that fails gets a line in `failures` instead.
 */
export async function compareServers(
  jobs: readonly ServerJob[],
  settings: TrialSettings,
  rounds: number,
): Promise<{ comparisons: Comparison[]; failures: string[] }> {
  const { caseName } = jobs[0]!
  const trials = jobs.map((job) => new Trial(job, settings))
  const failures = new Map<Trial, string>()
  const attempt = async <Result>(
    trial: Trial,
    work: () => Promise<Result>,
  ): Promise<Result | undefined> => {
    try {
      return failures.has(trial) ? undefined : await work()
    } catch (error) {
      progress(`${caseName}  ${trial.job.server}: failed`)
      failures.set(trial, `${trial.job.server} failed the ${caseName} case: ${String(error)}`)
      return undefined
    }
  }

  const compareAt = async (pipelining: number): Promise<Comparison> => {
    const able = trials.filter(({ job }) => pipelining === 1 || canPipeline(job))
    const samples = await interleave(able, rounds, (trial, round) =>
      attempt(trial, async () => {
        const figures = await trial.measure(pipelining)
        const label = `${caseName}  by ${pipelining}  round ${round}/${rounds}  ${trial.job.server}`
        progress(`${label}: ${formatNumber(figures.requestsPerSecond)} req/s`)
        return figures
      }),
    )
    const passed = [...samples].filter(([trial]) => !failures.has(trial))
    return {
      case: caseName,
      pipelining,
      rows: summarize(new Map(passed.map(([{ job }, all]) => [job.server, all as Figures[]]))),
      cannotPipeline: trials.filter((trial) => !able.includes(trial)).map(({ job }) => job.server),
    }
  }

  try {
    for (const trial of trials) {
      progress(`${caseName}  warming up  ${trial.job.server}`)
      await attempt(trial, () => trial.prepare())
    }
    const comparisons: Comparison[] = []
    for (const pipelining of settings.depths) comparisons.push(await compareAt(pipelining))
    return { comparisons, failures: [...failures.values()] }
  } finally {
    await Promise.all(trials.map((trial) => trial.stop()))
  }
}
