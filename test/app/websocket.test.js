import { once } from 'node:events'
import { HttpError } from 'larix'
import { WebSocket } from 'ws'
import { HTTP1, test } from '../support/suite.js'
import { serverPair } from '../support/tls.js'
import { gate, sleep, until } from '../support/waiting.js'

function socketTest(name, body) {
  test(name, HTTP1, (t, tools) => {
    const connect = async (path, { protocols, ...options } = {}) => {
      const { port } = await tools.start()
      const scheme = tools.transport.includes('TLS') ? 'wss' : 'ws'
      const socket = new WebSocket(`${scheme}://127.0.0.1:${port}${path}`, protocols, {
        ca: serverPair.cert,
        ...options,
      })
      t.teardown(() => socket.terminate())
      socket.messages = []
      socket.closed = new Promise((resolve) => socket.on('close', resolve))
      socket.on('message', (data) => socket.messages.push(String(data))).on('error', () => {})
      socket.on('upgrade', (response) => (socket.headers = response.headers))
      return new Promise((resolve) => {
        socket.on('open', () => resolve(socket))
        socket.on('unexpected-response', (_, response) => resolve(response.statusCode))
      })
    }
    return body(t, { ...tools, connect })
  })
}

socketTest(
  'middleware runs before the upgrade, and can refuse it',
  async (t, { app, connect, call }) => {
    const statuses = []
    app.onFinish((ctx) => void statuses.push(ctx.response.status))
    app.use(async (ctx, next) => {
      await sleep(1)
      if (ctx.query.key !== 'k') throw new HttpError(401)
      ctx.setCookie('seen', '1').state.user = 'ada'
      await next()
    })
    app.ws('/rooms/:room', (socket, ctx) => {
      socket.on('message', (data) =>
        socket.send(`${ctx.state.user} in ${ctx.params.room}: ${data}`),
      )
    })
    t.equal(await connect('/rooms/a'), 401)
    t.equal(await connect('/other?key=k'), 404)
    const socket = await connect('/rooms/a%20b?key=k')
    socket.send('hi')
    t.equal(await until(() => socket.messages[0]), 'ada in a b: hi')
    t.strictSame(socket.headers['set-cookie'], ['seen=1; Path=/'])
    t.match(await call('/rooms/a?key=k'), { status: 426, headers: { upgrade: 'websocket' } })
    t.strictSame(await until(() => statuses.length === 4 && statuses), [401, 404, 101, 426])
  },
)

socketTest('checks the origin', async (t, { app, connect, start }) => {
  app.ws('/own', () => {})
  app.ws('/listed', { origin: ['https://App.test/'] }, () => {})
  const { port } = await start()
  t.type(await connect('/own', { origin: `http://127.0.0.1:${port}` }), WebSocket)
  t.type(await connect('/listed', { origin: 'https://app.test' }), WebSocket)
  for (const origin of ['https://other.test', 'null']) {
    t.strictSame(
      [await connect('/own', { origin }), await connect('/listed', { origin })],
      [403, 403],
    )
  }
})

socketTest('chooses a subprotocol and limits the payload', async (t, { app, connect }) => {
  app.ws('/', { protocols: ['v2', 'v1'], maxPayload: 10 }, (socket) =>
    socket.on('message', (data) => socket.send(data)),
  )
  t.equal(await connect('/', { protocols: ['v3'] }), 400)
  const socket = await connect('/', { protocols: ['v1', 'v2'] })
  t.equal(socket.protocol, 'v2')
  socket.send('x'.repeat(10))
  await until(() => socket.messages.length)
  socket.send('x'.repeat(11))
  t.equal(await socket.closed, 1009)
})

socketTest('loses no message that comes before the listener', async (t, { app, connect }) => {
  const ready = gate()
  const received = []
  app.ws('/:count', async (socket) => {
    await ready
    socket
      .on('message', (data) => received.push(Number(data)))
      .on('close', () => received.push('closed'))
  })
  const numbers = Array.from({ length: 3000 }, (_, index) => index)
  const socket = await connect('/a')
  for (const number of numbers) socket.send(`${number}`)
  socket.close()
  await sleep(30)
  ready.open()
  await until(() => received.includes('closed'))
  t.equal(received.join(), [...numbers, 'closed'].join())
})

socketTest(
  'a listener that throws closes its socket and nothing else',
  async (t, { app, connect, logs }) => {
    app.ws('/sync', (socket) => socket.on('message', (data) => JSON.parse(data)))
    app.ws('/async', (socket) => socket.on('message', async (data) => JSON.parse(data)))
    app.ws('/handler', () => Promise.reject(new Error('broken')))
    for (const path of ['/sync', '/async', '/handler']) {
      const socket = await connect(path)
      socket.send('not json')
      t.equal(await socket.closed, 1011)
    }
    t.equal(logs.length, 3)
  },
)

socketTest('cuts off a client that answers no ping', async (t, { app, connect }) => {
  app.ws('/', { pingInterval: 20 }, () => {})
  const socket = await connect('/', { autoPong: false })
  await once(socket, 'ping')
  t.equal(await socket.closed, 1006)
})

socketTest('closes with 1001 at shutdown', async (t, { app, connect, logs, start }) => {
  await start()
  app.ws('/', () => {})
  const socket = await connect('/')
  await app.close()
  t.equal(await socket.closed, 1001)
  t.strictSame(logs, [])
})

socketTest(
  'a bad handshake is a 400, and other upgrades are plain requests',
  async (t, { app, call }) => {
    app.ws('/ws', () => {})
    app.post('/echo', (ctx) => ctx.body.text())
    t.match(await call('/ws', { headers: { connection: 'upgrade', upgrade: 'websocket' } }), {
      status: 400,
      json: { detail: /Sec-WebSocket-Key/ },
    })
    const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' }
    const warnings = []
    process.on('warning', (warning) => warnings.push(warning))
    for (let count = 0; count < 15; count++)
      t.equal((await call('POST /echo', { headers, body: 'body' })).text, 'body')
    t.strictSame(warnings, [])
  },
)

socketTest('loses no message between one listener and the next', async (t, { app, connect }) => {
  const ready = gate()
  app.ws('/', async (socket) => {
    const [name] = await once(socket, 'message')
    await ready
    socket.on('message', (data) => socket.send(`${name}: ${data}`))
  })
  const socket = await connect('/')
  for (const text of ['ada', 'one', 'two']) socket.send(text)
  socket.ping()
  await once(socket, 'pong')
  ready.open()
  await until(() => socket.messages.length === 2)
  t.strictSame(socket.messages, ['ada: one', 'ada: two'])
})

socketTest(
  'a handler that reads no messages still hears the close',
  async (t, { app, connect }) => {
    let code
    app.ws('/', async (socket) => ([code] = await once(socket, 'close')))
    const socket = await connect('/')
    socket.send('unread')
    socket.close(1000)
    t.equal(await until(() => code), 1000)
  },
)

socketTest('the origin check may be asynchronous', async (t, { app, connect }) => {
  app.ws('/', { origin: async (origin) => new URL(origin).host === 'app.test' }, () => {})
  t.type(await connect('/', { origin: 'https://app.test' }), WebSocket)
  t.equal(await connect('/', { origin: 'https://other.test' }), 403)
  t.equal(await connect('/', { origin: 'null' }), 500)
})
