import type { Server } from 'node:http'
import type { Logger } from '../http/logger.js'
import type { Dispatcher } from './dispatcher.js'
import type { LaneStats } from './fast-lane/lane.js'
import type { ServerOptions } from './listen-options.js'
import { createListener } from './node-http.js'
import { RunningServer } from './running-server.js'

export type { LaneStats }

/** The servers of one app. */
export class Servers {
  private readonly running = new Set<RunningServer>()
  private readonly counters = { connections: 0, handedOver: {} }

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly logger: Logger,
  ) {}

  async listen(options: ServerOptions): Promise<Server> {
    const running = new RunningServer(this.dispatcher, options, this.counters, this.logger)
    this.running.add(running)
    try {
      await running.listening
    } catch (error) {
      this.running.delete(running)
      throw error
    }
    return running.server
  }

  attach(server: Server): void {
    server.on('request', createListener(this.dispatcher))
  }

  laneStats(): LaneStats {
    return structuredClone(this.counters)
  }

  /** Stops accepting, and resolves once the last connection has closed. */
  async drain(): Promise<void> {
    await Promise.all([...this.running].map((running) => running.drain()))
  }

  destroyConnections(): void {
    for (const running of this.running) running.destroyConnections()
  }

  /** Forgets the servers, which have closed. */
  clear(): void {
    this.running.clear()
  }
}
