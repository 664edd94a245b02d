import { setTimeout as sleep } from 'node:timers/promises'
import { logSafely } from '../../context/lifetime/log-safely.js'
import { MAX_DELAY } from '../../http/limits.js'
import type { Servers } from '../../server/servers.js'
import type { Compiler } from '../compile/compiler.js'
import type { AppDispatcher } from './app-dispatcher.js'

/** Options of `app.close`. */
export interface CloseOptions {
  /** Milliseconds to wait for requests and tasks before the rest is cut off. Default 10,000. */
  readonly timeout?: number | undefined
  /** Milliseconds to go on accepting first, so that a load balancer can see `app.closing`. Default 0. */
  readonly delay?: number | undefined
}

export async function shutDown(
  app: Compiler,
  dispatcher: AppDispatcher,
  servers: Servers,
  options: CloseOptions,
): Promise<void> {
  const { timeout = 10_000, delay = 0 } = options
  const { logger } = app.root.settings
  const { inFlight } = dispatcher
  dispatcher.setClosing(true)
  if (delay > 0) await sleep(delay)

  const closed = servers.drain()
  inFlight.endStreams()
  app.sockets.close()
  const drained = closed.then(() => inFlight.drained()).then(() => app.tasks.drained())
  if (!(await endsWithin(drained, timeout))) {
    const tasks = app.tasks.abandon()
    logSafely(() => logger.warn({ tasks }, `Work was cut off after ${timeout} ms of closing`))
    app.sockets.terminate()
    servers.destroyConnections()
    await closed
    // Lets the hooks of the requests that were cut off run before their services go.
    await endsWithin(inFlight.drained(), 50)
  }
  await app.singletons.destroy((err) =>
    logSafely(() => logger.error({ err }, 'A service could not be destroyed')),
  )
}

function endsWithin(work: Promise<unknown>, milliseconds: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, Math.min(milliseconds, MAX_DELAY), false)
    void work.then(() => {
      clearTimeout(timer)
      resolve(true)
    })
  })
}

const SIGNALS = ['SIGTERM', 'SIGINT'] as const
const closers = new Set<() => Promise<void>>()

/** Closes on a signal, and exits once every app that asked has. The result undoes that. */
export function closeOnSignal(close: () => Promise<void>): () => void {
  if (closers.size === 0) for (const signal of SIGNALS) process.on(signal, closeAll)
  closers.add(close)
  return () => {
    closers.delete(close)
    if (closers.size === 0) for (const signal of SIGNALS) process.off(signal, closeAll)
  }
}

/** It stays a listener meanwhile: npm and process managers pass one signal on more than once. */
function closeAll(): void {
  void Promise.allSettled([...closers].map((close) => close())).then(() => process.exit())
}
