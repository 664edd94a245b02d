import type { Server } from 'node:http'
import { ANY_PORT, portOf } from '../../shared/loopback.js'
import { KEEP_ALIVE } from '../fixtures.js'

/** Has a server of `node:http` listen, and gives its port. */
export function serveOn(server: Server): Promise<number> {
  server.keepAliveTimeout = KEEP_ALIVE
  return portOf(server.listen(ANY_PORT))
}
