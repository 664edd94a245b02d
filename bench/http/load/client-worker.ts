import { type Client, openClient } from '../clients.js'
import { Meter, readLoad } from './meter.js'

const STREAMS_PER_SESSION = 8

const { protocol, port, requests, connections } = readLoad()
const request = requests[0]!
const meter = new Meter()

async function keepAsking(client: Client): Promise<void> {
  for (;;) {
    const sentAt = performance.now()
    const { head } = await client.send(request)
    meter.countReply(sentAt, head?.status)
  }
}

// As many requests are in flight as in the other cases, but HTTP/2 carries them on fewer connections.
const share = protocol === 'h2c' ? STREAMS_PER_SESSION : 1
const clients = await Promise.all(
  Array.from({ length: Math.ceil(connections / share) }, () =>
    openClient(protocol, port, request.path),
  ),
)
for (let index = 0; index < connections; index++) {
  keepAsking(clients[index % clients.length]!).catch(() => meter.countError())
}
await meter.takeTurns()
