import autocannon from 'autocannon'
import { HOST } from '../../shared/loopback.js'
import { answerParent } from '../../shared/parent.js'
import { type Load, type LoadResult, TIMEOUT_SECONDS } from './tool.js'

answerParent(async (load: Load): Promise<LoadResult> => {
  const { port, requests, connections, pipelining, seconds } = load
  let clients = 0
  const result = await autocannon({
    url: `http://${HOST}:${port}`,
    connections,
    pipelining,
    duration: seconds,
    timeout: TIMEOUT_SECONDS,
    // Each connection gets a share. Given the whole list, all would ask for the same URL at once.
    setupClient(client) {
      const own = clients++ % requests.length
      const share = requests.filter((_, index) => index % connections === own)
      client.setRequests(structuredClone(share))
    },
  })
  return {
    requests: result.requests.total,
    seconds: result.duration,
    p99Ms: result.latency.p99,
    badStatuses: result.non2xx,
    errors: result.errors,
  }
})
