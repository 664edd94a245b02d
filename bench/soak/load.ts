import { setTimeout as sleep } from 'node:timers/promises'
import { type Random, seededRandom } from '../shared/random.js'
import { RawClient } from '../shared/raw-client.js'
import type { Ports } from './protocol.js'
import { SCENARIOS } from './scenarios.js'

const SCENARIO_TIMEOUT = 30_000
/** Bounds the rate of new connections, so that closed ones do not use up the system's ports. */
const PAUSE = 100

/** Clients that each run one random scenario after another, until `stop`. */
export class MixedLoad {
  readonly tallies = new Map(
    Object.keys(SCENARIOS).map((name) => [name, { connections: 0, replies: 0 }]),
  )
  /** The first of these stops the load. */
  readonly failures: string[] = []
  readonly #clients: Promise<void>[]
  #isStopping = false

  constructor(ports: Ports, clients: number, seed: number) {
    const seeds = seededRandom(seed)
    this.#clients = Array.from({ length: clients }, (_, index) =>
      this.#runClient(ports[index % ports.length]!, seededRandom(seeds(2 ** 32) ^ seeds(2 ** 16))),
    )
  }

  async stop(): Promise<void> {
    this.#isStopping = true
    await Promise.all(this.#clients)
  }

  async #runClient(port: number, random: Random): Promise<void> {
    const tallies = [...this.tallies]
    while (!this.#isStopping && this.failures.length === 0) {
      const [name, tally] = tallies[random(tallies.length)]!
      try {
        const [replies] = await Promise.all([runScenario(name, port, random), sleep(PAUSE)])
        tally.connections++
        tally.replies += replies
      } catch (error) {
        this.failures.push(`${name}: ${(error as Error).message}`)
      }
    }
  }
}

async function runScenario(name: string, port: number, random: Random): Promise<number> {
  const client = await RawClient.open(port)
  const giveUp = (): unknown => client.socket.destroy(new Error('The server took too long'))
  const timer = setTimeout(giveUp, SCENARIO_TIMEOUT)
  try {
    return await SCENARIOS[name]!(client, random)
  } finally {
    clearTimeout(timer)
    client.socket.destroy()
  }
}
