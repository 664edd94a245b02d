import { once } from 'node:events'
import http from 'node:http'
import https from 'node:https'
import net from 'node:net'
import express from 'express'
import Fastify from 'fastify'
import { createHttpTerminator } from 'http-terminator'
import { App } from 'larix'
import serverless from 'serverless-http'
import { Server as SocketIo } from 'socket.io'
import { io } from 'socket.io-client'
import t from 'tap'
import { WebSocket, WebSocketServer } from 'ws'
import { connect, laneTest, request } from '../support/raw.js'
import { serverPair } from '../support/tls.js'
import { LOCAL } from '../support/transports.js'
import { gate, sleep, until } from '../support/waiting.js'

/** `body` gets an app with a route and a WebSocket route, and `start`, which gives a server's URL. */
function attachTest(name, body) {
  for (const engine of ['native', 'js']) {
    t.test(`${name} (${engine})`, { timeout: 30_000 }, async (t) => {
      const app = new App({ engine, logger: false })
      app.get('/new', () => 'larix')
      app.ws('/echo', (socket) => socket.on('message', (text) => socket.send(`${text}`)))
      t.teardown(() => app.close({ timeout: 100 }))
      const start = async (server) => {
        await once(server.listen(LOCAL), 'listening')
        return `127.0.0.1:${server.address().port}`
      }
      await body(t, { app, start, isFast: engine === 'native' })
    })
  }
}

const text = async (url, init) => (await fetch(url, init)).text()

async function echoed(url, options) {
  const socket = new WebSocket(url, options)
  await once(socket, 'open')
  socket.send('ping')
  const [message] = await once(socket, 'message')
  socket.close()
  return `${message}`
}

attachTest('an Express app serves what no route takes', async (t, { app, start, isFast }) => {
  const old = express().use(express.json())
  old.post('/new', (req, res) => res.json(req.body))
  old.get('/old', (_, res) => res.send('express'))
  const server = http.createServer(old)
  t.equal(app.attach(server).attach(server), app)
  await start(server)
  const client = await connect(server)
  const post = request('POST /new', 'Content-Type: application/json', 'Content-Length: 3')
  client.send(`${request('GET /old')}${request('GET /new')}${post}[1]${request('GET /none')}`)
  t.match(await client.bodies(4), [/^express$/, /^larix$/, /^\[1\]$/, /Cannot GET \/none/])
  t.strictSame(app.laneStats(), { connections: isFast ? 1 : 0, handedOver: {} })
})

attachTest("Fastify's server takes larix too", async (t, { app }) => {
  const old = Fastify().post('/old', async (request) => request.body)
  app.attach(old.server)
  const url = await old.listen(LOCAL)
  const init = { method: 'POST', body: '[1]', headers: { 'content-type': 'application/json' } }
  t.strictSame([await text(`${url}/new`), await text(`${url}/old`, init)], ['larix', '[1]'])
})

attachTest('an HTTPS server gets the lane and WebSocket', async (t, { app, start, isFast }) => {
  const server = https.createServer(serverPair, (req, res) => res.end(`${req.socket.encrypted}`))
  app.attach(server)
  const address = await start(server)
  const trust = { ca: serverPair.cert, servername: 'localhost' }
  const get = async (path) => {
    const [reply] = await once(https.get(`https://${address}${path}`, trust), 'response')
    return `${await reply.toArray()}`
  }
  t.strictSame([await get('/new'), await get('/old')], ['larix', 'true'])
  t.equal(await echoed(`wss://${address}/echo`, trust), 'ping')
  t.strictSame(app.laneStats().handedOver, isFast ? { upgrade: 1 } : {})
})

attachTest(
  'a server that is serving already keeps its connections and its classes',
  async (t, { app, start }) => {
    class Reply extends http.ServerResponse {}
    const server = http.createServer({ ServerResponse: Reply }, (_, res) =>
      res.end(`${res instanceof Reply}`),
    )
    await start(server)
    const early = await connect(server)
    early.send(request('GET /new'))
    await early.replies(1)
    app.attach(server)
    const late = await connect(server)
    for (const client of [early, late]) client.send(request('GET /new') + request('GET /old'))
    t.strictSame(await early.bodies(3), ['true', 'larix', 'true'])
    t.strictSame(await late.bodies(2), ['larix', 'true'])
    await app.close()
    t.equal(server.listening, false)
  },
)

attachTest('two apps share a server, the later first', async (t, { app, start }) => {
  const server = http.createServer()
  const later = new App()
  later.get('/later', () => 'later')
  later.ws('/more', () => {})
  app.attach(server)
  later.attach(server)
  const url = `http://${await start(server)}`
  t.strictSame([await text(`${url}/new`), await text(`${url}/later`)], ['larix', 'later'])
  t.equal(await echoed(`${url.replace('http', 'ws')}/echo`), 'ping')
  const client = await connect(server)
  client.send(request('GET /new', 'Expect: 100-continue'))
  client.send(request('GET /later', 'Connection: Upgrade', 'Upgrade: h2c') + request('CONNECT a:1'))
  t.strictSame(
    (await client.closed).map(({ status }) => status),
    [100, 200, 200, 404],
  )
})

for (const isFirst of [true, false]) {
  attachTest(
    `socket.io works when attached ${isFirst ? 'first' : 'last'}`,
    async (t, { app, start }) => {
      const server = http.createServer((_, res) => res.end('old'))
      if (!isFirst) app.attach(server)
      new SocketIo(server).on('connection', (peer) => peer.on('double', (n, reply) => reply(2 * n)))
      if (isFirst) app.attach(server)
      const address = await start(server)
      for (const transports of [['polling'], ['websocket'], ['polling', 'websocket']]) {
        const client = io(`http://${address}`, { transports, forceNew: true })
        if (transports.length > 1) await once(client.io.engine, 'upgrade')
        t.equal(await client.emitWithAck('double', 21), 42, `${transports}`)
        client.close()
      }
      t.strictSame(
        [await text(`http://${address}/new`), await text(`http://${address}/`)],
        ['larix', 'old'],
      )
      t.equal(await echoed(`ws://${address}/echo`), 'ping')
      const offering = await connect(server)
      offering.send(request('GET /new', 'Connection: Upgrade', 'Upgrade: h2c'))
      t.strictSame(await offering.bodies(1), ['larix'])
    },
  )
}

attachTest(
  'a connection that someone has read from and emits by hand is served',
  async (t, { app, start }) => {
    const server = http.createServer()
    app.attach(server)
    const front = net.createServer((socket) =>
      socket.once('data', (first) => {
        server.emit('connection', socket)
        socket.emit('data', first)
      }),
    )
    await start(front)
    const client = await connect(front)
    t.teardown(() => front.close())
    client.send(request('GET /new', 'Connection: close'))
    t.match(await client.closed, [{ body: 'larix' }])
  },
)

t.test('a request listener can take a WebSocket, as tinyws does', async (t) => {
  const sockets = new WebSocketServer({ noServer: true })
  const server = http.createServer((req) =>
    sockets.handleUpgrade(req, req.socket, Buffer.alloc(0), (socket) =>
      socket.on('message', (data) => socket.send(data)),
    ),
  )
  const app = new App({ engine: 'native' }).attach(server)
  t.teardown(() => app.close({ timeout: 1000 }))
  await once(server.listen(LOCAL), 'listening')
  t.equal(await echoed(`ws://127.0.0.1:${server.address().port}/`), 'ping')
})

t.test('attach says what it takes', async (t) => {
  for (const wrong of [express(), undefined, 3000]) {
    t.throws(() => new App().attach(wrong), /attach\(\) takes a server/)
  }
})

laneTest(
  'http-terminator waits for replies in flight, and drops idle connections',
  {},
  async (t, { app, server, open }) => {
    const terminator = createHttpTerminator({ server, gracefulTerminationTimeout: 20_000 })
    const [arrived, release] = [gate(), gate()]
    app.get('/slow', () => arrived.open() ?? release)
    app.get('/large', () => Buffer.alloc(16 * 2 ** 20))
    const [idle, busy, behind] = [await open(), await open(), await open()]
    behind.socket.removeAllListeners('data').pause()
    behind.send(request('GET /large', 'Connection: close'))
    idle.send(request('GET /'))
    busy.send(request('GET /slow'))
    await Promise.all([idle.replies(1), arrived, until(() => behind.socket.readableLength)])
    const terminated = terminator.terminate()
    await idle.closed
    await sleep(20)
    release.open('done')
    t.match(await busy.closed, [{ body: 'done', headers: { connection: 'close' } }])
    t.ok((await behind.socket.reduce((size, chunk) => size + chunk.length, 0)) > 16 * 2 ** 20)
    await terminated
  },
)

t.test('wrappers of writeHead get headers that they can read', async (t) => {
  const app = new App()
  app.get('/', () => ({ plain: true }))
  app.get('/more', (ctx) =>
    ctx.setCookie('a', '1').setCookie('b', '2').setHeader('constructor', 'c').text('more'),
  )
  const handler = serverless(app.listener)
  const call = (rawPath) =>
    handler(
      { version: '2.0', rawPath, headers: {}, requestContext: { http: { method: 'GET' } } },
      {},
    )
  const [plain, more] = [await call('/'), await call('/more')]
  t.strictSame(Object.keys(plain.headers).sort(), ['content-length', 'content-type'])
  t.strictSame(Object.keys(more.headers).sort(), ['constructor', 'content-length', 'content-type'])
  t.match([plain.body, more.body, more.cookies], ['{"plain":true}', 'more', [/^a=1/, /^b=2/]])
})
