import { once } from 'node:events'
import tls from 'node:tls'
import { App } from 'larix'
import t from 'tap'
import { parseReplies, request } from '../support/raw.js'
import { memoryLogger } from '../support/suite.js'
import { serverPair } from '../support/tls.js'
import { LOCAL } from '../support/transports.js'
import { sleep, until } from '../support/waiting.js'

const SERVERS = { 'fast lane': {}, 'node:http': { fastLane: false }, 'node:http2': { http2: true } }

/** Runs a case with an HTTP/1.1 connection to each kind of secure server. */
function tlsTest(name, body) {
  for (const [kind, options] of Object.entries(SERVERS)) {
    t.test(`${name} (${kind})`, { timeout: 30_000 }, async (t) => {
      const { logs, logger } = memoryLogger()
      const app = new App({ engine: 'native', logger })
      const server = await app.listen({ ...LOCAL, tls: serverPair, ...options })
      const { port } = server.address()
      const socket = tls.connect({ ...LOCAL, port, ca: serverPair.cert, servername: 'localhost' })
      t.teardown(() => socket.destroy() && app.close())
      await Promise.all([once(socket, 'secureConnect'), once(server, 'secureConnection')])
      await body(t, { app, logs, socket: socket.on('error', () => {}) })
    })
  }
}

tlsTest('a connection goes on after a body that was read late', async (t, { app, socket }) => {
  app.post('/', (ctx) => sleep(5).then(async () => `${(await ctx.body.bytes()).length}`))
  let text = ''
  socket.on('data', (chunk) => (text += chunk))
  const sizes = [40_000, 70_000, 90_000, 120_000, 10]
  for (const [index, size] of sizes.entries()) {
    socket.write(request('POST /', `Content-Length: ${size}`) + 'x'.repeat(size))
    const reply = await until(() => parseReplies(text)[index])
    t.equal(reply.body, `${size}`)
  }
})

tlsTest('a hand-over loses no byte of a large body', async (t, { app, socket }) => {
  app.get('/slow', () => sleep(20).then(() => 'slow'))
  app.post('/echo', (ctx) => ctx.body.text())
  let text = ''
  socket.on('data', (chunk) => (text += chunk))
  const body = Array.from({ length: 100_000 }, (_, index) => index).join('')
  const head = request('POST /echo', 'Transfer-Encoding: chunked')
  const chunked = `${head}${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`
  socket.write(request('GET /slow') + chunked)
  t.ok((await until(() => parseReplies(text)[1])).body === body)
})

tlsTest('close does not cut a large reply to a slow client', async (t, { app, socket }) => {
  const size = 32 * 2 ** 20
  app.get('/', () => Buffer.alloc(size))
  socket.write(request('GET /'))
  await once(socket, 'readable')
  const closed = app.close({ timeout: 25_000 })
  await sleep(150)
  t.ok((await socket.reduce((sum, chunk) => sum + chunk.length, 0)) > size)
  await closed
})

tlsTest('close does not wait for a connection that was never used', async (t, { app, logs }) => {
  await app.close()
  t.strictSame(logs, [])
})
