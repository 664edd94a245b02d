import { setTimeout as sleep } from 'node:timers/promises'
import autocannon from 'autocannon'
import { HOST } from '../../shared/loopback.js'
import { answerParent } from '../../shared/parent.js'
import { type Load, type LoadResult, TIMEOUT_SECONDS } from './tool.js'

/** Milliseconds; an instance that is told to stop does so at its next sample. */
const SAMPLE_INTERVAL = 100

// An instance sends its list in the same order on all its connections, which would have them ask
// for one URL at a time. So a long list is dealt out to an instance for each connection. Replies
// are counted here, in one window that leaves out the setting up and the stopping.
answerParent(async (load: Load): Promise<LoadResult> => {
  const { requests, connections } = load
  const shares = requests.length < connections ? 1 : connections
  const latencies: number[] = []
  const failures = { badStatuses: 0, errors: 0 }
  const runs = Array.from({ length: shares }, (_, share) => {
    const run = startInstance({
      ...load,
      connections: connections / shares,
      requests: requests.filter((_, index) => index % shares === share),
    })
    run.instance.on('reqError', () => failures.errors++)
    run.instance.on('response', (_client, status, _bytes, milliseconds) => {
      latencies.push(milliseconds)
      if (status < 200 || status > 299) failures.badStatuses++
    })
    return run
  })

  const start = performance.now()
  await sleep(load.seconds * 1000)
  const seconds = (performance.now() - start) / 1000
  const counted = Float64Array.from(latencies)
  for (const { instance } of runs) instance.stop()
  await Promise.all(runs.map(({ done }) => done))

  return {
    requests: latencies.length,
    requestsPerSecond: counted.length / seconds,
    p99Ms: counted.sort()[Math.floor(counted.length * 0.99)] ?? null,
    ...failures,
  }
})

function startInstance(load: Load): { instance: autocannon.Instance; done: Promise<unknown> } {
  const options = {
    url: `http://${HOST}:${load.port}`,
    requests: [...load.requests],
    connections: load.connections,
    pipelining: load.pipelining,
    // Only a backstop: it is stopped before that.
    duration: load.seconds + TIMEOUT_SECONDS,
    timeout: TIMEOUT_SECONDS,
    sampleInt: SAMPLE_INTERVAL,
  }
  let instance!: autocannon.Instance
  const done = new Promise((resolve, reject) => {
    instance = autocannon(options, (error: Error | null, result) =>
      error ? reject(error) : resolve(result),
    )
  })
  return { instance, done }
}
