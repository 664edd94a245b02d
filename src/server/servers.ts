import { once } from 'node:events'
import type { Server } from 'node:http'
import type { Logger } from '../http/logger.js'
import { createServer } from './create-server.js'
import type { Dispatcher } from './dispatcher.js'
import { LaneCounters, type LaneStats } from './fast-lane/hand-over.js'
import { FastLane } from './fast-lane/lane.js'
import { addressOf, explainListenError, type ServerOptions } from './listen-options.js'
import { RunningServer } from './running-server.js'
import { ServerListeners } from './server-listeners.js'

export type { LaneStats }

/** The servers of one app. */
export class Servers {
  private readonly running = new Map<Server, RunningServer>()
  /** Those that have the app's listeners, also after they have closed. */
  private readonly equipped = new WeakSet<Server>()
  private readonly counters = new LaneCounters()

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly logger: Logger,
  ) {}

  async listen(options: ServerOptions): Promise<Server> {
    const address = addressOf(options)
    const server = createServer(options)
    this.equip(server, options.fastLane !== false && !options.http2)
    const listening = once(server.listen(address), 'listening')
    this.running.set(server, new RunningServer(server, listening))
    try {
      await listening
    } catch (error) {
      this.running.delete(server)
      throw explainListenError(error as Error, address)
    }
    return server.on('error', (err) => this.logger.error({ err }, 'The server failed to accept'))
  }

  attach(server: Server): void {
    // An Express app has `listen` and `on` too.
    if (typeof (server as Partial<Server> | undefined)?.getConnections !== 'function') {
      throw new TypeError(
        'attach() takes a server, as in app.attach(http.createServer(expressApp))',
      )
    }
    this.equip(server, true)
    if (!this.running.has(server)) this.running.set(server, new RunningServer(server))
  }

  laneStats(): LaneStats {
    return this.counters.stats()
  }

  /** Stops accepting, and resolves once the last connection has closed. */
  async drain(): Promise<void> {
    await Promise.all([...this.running.values()].map((running) => running.drain()))
  }

  destroyConnections(): void {
    for (const running of this.running.values()) running.destroyConnections()
  }

  /** Forgets the servers, which have closed. */
  clear(): void {
    this.running.clear()
  }

  private equip(server: Server, hasLane: boolean): void {
    if (this.equipped.has(server)) return
    this.equipped.add(server)
    const listeners = new ServerListeners(server, this.dispatcher, this.logger)
    if (hasLane) FastLane.install(server, this.dispatcher, listeners, this.counters)
  }
}
