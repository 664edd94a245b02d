import { randomUUID } from 'node:crypto'
import type { AddressInfo } from 'node:net'
import { preset } from 'larix/middleware'
import { createApp } from './app.js'

const token = process.env.API_TOKEN || randomUUID()
const app = createApp(token, preset())
const server = await app.listen({ host: process.env.HOST || '127.0.0.1', closeOnSignal: true })
const { address, family, port } = server.address() as AddressInfo
const url = `http://${family === 'IPv6' ? `[${address}]` : address}:${port}`

console.log(`${app.routeTable()}

larix is serving ${url} on the ${app.engine} engine.

  Docs:  ${url}/docs
  Read:  curl ${url}/notes/1
  Write: curl ${url}/notes -d title=Hello -H "Authorization: Bearer ${process.env.API_TOKEN ? '$API_TOKEN' : token}"
`)
