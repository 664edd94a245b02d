import { spawnSync } from 'node:child_process'
import { availableParallelism, cpus } from 'node:os'

/** The cores for the process under test and for the one that loads it. */
export interface Cores {
  readonly subject: number
  readonly load: number
}

export function describeMachine(nodeVersion = process.versions.node): string {
  const cpu = cpus()[0]?.model.trim() ?? 'unknown CPU'
  return `Node ${nodeVersion}, ${process.platform}-${process.arch}, ${cpu}, ${availableParallelism()} cores`
}

/** Two of the cores that this process may use; `undefined` without taskset or with one core. */
export function chooseCores(): Cores | undefined {
  const { status, stdout } = spawnSync('taskset', ['-cp', `${process.pid}`], { encoding: 'utf8' })
  if (status !== 0) return undefined
  const ranges = stdout.slice(stdout.lastIndexOf(':') + 1).split(',')
  const allowed = ranges.flatMap((range) => {
    const [first = 0, last = first] = range.split('-').map(Number)
    return Array.from({ length: last - first + 1 }, (_, index) => first + index)
  })
  // Neighbours, because Linux mostly numbers the two threads of one core far apart.
  return allowed.length < 2 ? undefined : { subject: allowed.at(-1)!, load: allowed.at(-2)! }
}

export function pinned(core: number | undefined, command: readonly string[]): string[] {
  return core === undefined ? [...command] : ['taskset', '-c', `${core}`, ...command]
}
