import type { Child } from '../shared/child.js'
import type { Snapshot } from './server.js'

/** The server's memory after full collections. Throws if a connection has changed lanes. */
export async function takeSnapshot(server: Child): Promise<Snapshot> {
  const snapshot = await server.ask<Snapshot>('snapshot')
  if (snapshot.handOvers > 0)
    throw new Error(`${snapshot.handOvers} connections left the fast lane`)
  return snapshot
}
