import { once } from 'node:events'
import type { AddressInfo, Server } from 'node:net'

/** Every server listens here, and all load goes here. */
export const HOST = '127.0.0.1'

export const ANY_PORT = { host: HOST, port: 0 } as const

export async function portOf(server: Server): Promise<number> {
  if (!server.listening) await once(server, 'listening')
  return (server.address() as AddressInfo).port
}
