// The side of a `Session` that runs in a load tool written in Node.
import { readFileSync, readSync, writeSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { readJob } from '../../shared/parent.js'
import type { Failures, Load, Turn } from './tool.js'

export function readLoad(): Load {
  return JSON.parse(readFileSync(readJob<string>(), 'utf8')) as Load
}

/** Counts the replies to a load that never stops, and makes turns of it by blocking the process. */
export class Meter {
  #turnBegan = 0
  #requests = 0
  #latencies: number[] = []
  readonly #failures = { badStatuses: 0, errors: 0 }

  countReply(sentAt: number, status = 200): void {
    this.#requests++
    if (status < 200 || status > 299) this.#failures.badStatuses++
    // An earlier request has waited through the other servers' turns.
    if (sentAt >= this.#turnBegan) this.#latencies.push(performance.now() - sentAt)
  }

  countError(): void {
    this.#failures.errors++
  }

  /** Exits after the last turn, or when the parent has gone. */
  async takeTurns(): Promise<never> {
    for (let seconds = awaitTurn(); seconds > 0; seconds = awaitTurn()) {
      report(await this.#turn(seconds))
    }
    report(this.#failures)
    process.exit()
  }

  async #turn(seconds: number): Promise<Turn> {
    const cpuBefore = process.cpuUsage()
    this.#requests = 0
    this.#latencies = []
    this.#turnBegan = performance.now()
    await sleep(seconds * 1000)
    const { user, system } = process.cpuUsage(cpuBefore)
    return {
      requests: this.#requests,
      seconds: (performance.now() - this.#turnBegan) / 1000,
      cpuSeconds: (user + system) / 1e6,
      p99Ms: Float64Array.from(this.#latencies).sort()[Math.floor(this.#latencies.length * 0.99)],
    }
  }
}

function awaitTurn(): number {
  const line = Buffer.alloc(64)
  return Number(line.toString('latin1', 0, readSync(0, line)))
}

function report(message: Turn | Failures): void {
  writeSync(1, `${JSON.stringify(message)}\n`)
}
