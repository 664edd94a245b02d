import type { Child } from '../shared/child.js'
import { openAndGet, type RawClient } from '../shared/raw-client.js'
import { takeSnapshot } from './snapshot.js'

/** Stays below the server's backlog of connections waiting to be accepted. */
const OPENED_AT_ONCE = 100
const WARM_UP_CONNECTIONS = 200

/** What the server grows by for each connection that has served a request and then stays idle. */
export async function measureIdle(
  server: Child,
  count: number,
): Promise<Record<'heapBytes' | 'rssBytes', number>> {
  const port = await server.read<number>()
  const clients: RawClient[] = []
  const openUpTo = async (total: number): Promise<void> => {
    while (clients.length < total) {
      const length = Math.min(OPENED_AT_ONCE, total - clients.length)
      clients.push(
        ...(await Promise.all(Array.from({ length }, () => openAndGet(port, '/', 'ok')))),
      )
    }
  }

  try {
    // These stay open, so that the measured ones cannot move into memory that they have freed.
    await openUpTo(WARM_UP_CONNECTIONS)
    const before = await takeSnapshot(server)
    await openUpTo(WARM_UP_CONNECTIONS + count)
    const after = await takeSnapshot(server)
    if (after.connections !== clients.length) {
      throw new Error(`The server holds ${after.connections} of ${clients.length} connections`)
    }
    return {
      heapBytes: (after.heapBytes - before.heapBytes) / count,
      rssBytes: (after.rssBytes - before.rssBytes) / count,
    }
  } finally {
    for (const { socket } of clients) socket.destroy()
  }
}
