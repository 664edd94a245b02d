import type { EventEmitter } from 'node:events'
import autocannon from 'autocannon'
import { HOST } from '../../shared/loopback.js'
import { Meter, readLoad } from './meter.js'
import { wireText } from './wire.js'

/** Only a backstop: the meter ends this process. */
const LIFETIME_SECONDS = 3600

const { protocol, port, requests, connections, pipelining } = readLoad()
const texts = requests.map((request) => Buffer.from(wireText(request, port)))
const meter = new Meter()
let sent = 0

function setupClient(client: EventEmitter): void {
  // Its own requests cannot be chunked, and would go in the same order on every connection.
  Object.assign(client, { getRequestBuffer: () => texts[sent++ % texts.length] })
  const sentAt: number[] = []
  client.on('request', () => sentAt.push(performance.now()))
  client.on('headers', ({ statusCode }: { statusCode: number }) => {
    meter.countReply(sentAt.shift()!, statusCode)
  })
  client.on('connError', () => meter.countError())
}

await Promise.all([
  autocannon({
    url: `${protocol}://${HOST}:${port}`,
    connections,
    pipelining,
    reconnectRate: requests[0]!.headers?.Connection === 'close' ? 1 : 0,
    duration: LIFETIME_SECONDS,
    timeout: LIFETIME_SECONDS,
    setupClient,
  }),
  meter.takeTurns(),
])
