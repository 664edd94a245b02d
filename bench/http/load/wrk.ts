import { execFile, spawnSync } from 'node:child_process'
import { promisify } from 'node:util'
import { Child } from '../../shared/child.js'
import { HOST } from '../../shared/loopback.js'
import { pinned } from '../../shared/machine.js'
import { Scratch } from './scratch.js'
import { type LoadTool, sessionOf } from './tool.js'
import { latencyScript, turnScript } from './wrk-scripts.js'

/** Only a backstop: the script ends the run. */
const LIFETIME = '1h'

export function hasWrk(): boolean {
  return spawnSync('wrk', ['--version']).error === undefined
}

export const WRK: LoadTool = {
  name: 'wrk',
  open(load, core) {
    const scratch = new Scratch()
    const command = (script: string, duration: string): string[] =>
      pinned(core, [
        'wrk',
        '--threads=1',
        `--connections=${load.connections}`,
        `--duration=${duration}`,
        `--script=${script}`,
        `${load.protocol}://${HOST}:${load.port}`,
      ])
    const child = new Child(command(scratch.write('turns.lua', turnScript(load)), LIFETIME))
    const session = sessionOf(child, () => scratch.remove())
    // wrk times whole batches but corrects the times as if they were single requests, which skews
    // its percentiles and often makes them 0.
    if (load.pipelining > 1) return session

    const [program, ...args] = command(scratch.write('latency.lua', latencyScript(load)), '1s')
    return {
      ...session,
      timeLatency: async () => parseP99((await promisify(execFile)(program!, args)).stdout),
    }
  },
}

/** In milliseconds. */
export function parseP99(output: string): number {
  const match = /^p99 (\d+)$/m.exec(output)
  if (!match) throw new Error(`wrk printed no p99:\n${output}`)
  return Number(match[1]) / 1e3
}
