// An Express app that moves to larix route by route. Both answer on one server.
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import express from 'express'
import { App } from 'larix'

const legacy = express()
legacy.get('/orders/:id', (req, res) => void res.json({ order: req.params.id, from: 'Express' }))

const app = new App()
app.get('/users/:id', (ctx) => ({ user: ctx.params.id, from: 'larix' }))

const server = createServer(legacy)
app.attach(server)
server.listen(Number(process.env.PORT || 3000), process.env.HOST || '127.0.0.1', () => {
  const { port } = server.address() as AddressInfo
  console.log(`Try /users/1 and /orders/1 on port ${port}`)
})
