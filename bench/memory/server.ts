// A larix server that reports its memory. It needs --expose-gc.
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { ANY_PORT, portOf } from '../shared/loopback.js'
import { answerParent, readJob, tellParent } from '../shared/parent.js'

export interface Snapshot {
  /** The JavaScript heap, and the buffers that it holds. */
  readonly heapBytes: number
  readonly rssBytes: number
  readonly connections: number
  readonly handOvers: number
}

export interface Upload {
  readonly fileBytes: number
  readonly peakRssBytes: number
}

export interface MemoryJob {
  /** The URL of the build of larix to import. */
  readonly entry: string
  readonly fastLane: boolean
}

const { entry, fastLane } = readJob<MemoryJob>()
const { App } = (await import(entry)) as typeof import('larix')
const app = new App({ engine: 'native' })

app.get('/', () => 'ok')

app.post('/upload', { limits: { body: Infinity } }, async (ctx): Promise<Upload> => {
  let fileBytes = 0
  // Sampled, because the system's own high-water mark starts at the parent's size.
  let peakRssBytes = 0
  for await (const part of ctx.body.parts()) {
    if (part.kind !== 'file') continue
    for await (const chunk of part.stream as AsyncIterable<Buffer>) {
      fileBytes += chunk.length
      peakRssBytes = Math.max(peakRssBytes, process.memoryUsage.rss())
    }
  }
  return { fileBytes, peakRssBytes }
})

const server = await app.listen({ ...ANY_PORT, fastLane, keepAliveTimeout: 600_000 })
tellParent(await portOf(server))

answerParent(async (): Promise<Snapshot> => {
  // Closed sockets and dead buffers take more than one collection to go.
  for (let pass = 0; pass < 3; pass++) {
    gc!()
    await sleep(100)
  }
  const { heapUsed, external, rss } = process.memoryUsage()
  return {
    heapBytes: heapUsed + external,
    rssBytes: rss,
    connections: await promisify(server.getConnections.bind(server))(),
    handOvers: Object.values(app.laneStats().handedOver).reduce((sum, count) => sum + count, 0),
  }
})
