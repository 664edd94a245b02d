import { laneTest, request } from '../support/raw.js'
import { gate, sleep } from '../support/waiting.js'

const statuses = (replies) => replies.map(({ status }) => status)

laneTest(
  'slow heads and bodies time out, and slow handlers do not',
  { headersTimeout: 100, requestTimeout: 200, keepAliveTimeout: 1 },
  async (t, { app, open }) => {
    const release = gate()
    app.all('/', (ctx) => ctx.body.text())
    app.get('/slow', () => release.then(() => 'slow'))
    const [patient, silent, dripping, slowBody, idle] = [
      await open(),
      await open(),
      await open(),
      await open(),
      await open(),
    ]
    patient.send(request('GET /slow'))
    dripping.send(`${request('GET /')}GET / HTTP/1.1\r\nA: `)
    slowBody.send(request('POST /', 'Content-Length: 100000'))
    idle.send(request('GET /'))
    const drip = setInterval(() => [dripping, slowBody].forEach((client) => client.send('a')), 20)
    t.teardown(() => clearInterval(drip))

    t.strictSame(statuses(await silent.closed), [408])
    t.strictSame(statuses(await dripping.closed), [200, 408])
    t.strictSame(statuses(await slowBody.closed), [408])
    t.strictSame(statuses(await idle.closed), [200])
    release.open()
    t.strictSame(await patient.bodies(1), ['slow'])
  },
)

laneTest(
  'a busy connection outlives every time-out',
  { headersTimeout: 900, requestTimeout: 900, keepAliveTimeout: 1 },
  async (t, { open }) => {
    const client = await open()
    const [start, rest] = [request('GET /').slice(0, 9), request('GET /').slice(9)]
    client.send(start)
    for (let count = 0; count < 80; count++) await sleep(20).then(() => client.send(rest + start))
    t.strictSame(new Set(statuses(await client.replies(80))), new Set([404]))
  },
)

laneTest('maxHeaderSize holds', { maxHeaderSize: 1000 }, async (t, { open }) => {
  for (const [size, status] of [
    [900, 404],
    [990, 404],
    [1000, 431],
    [10_000, 431],
  ]) {
    const client = await open()
    client.send(request('GET /', `A: ${'a'.repeat(size)}`))
    t.strictSame(statuses(await client.replies(1)), [status])
  }
})

laneTest(
  'a larger maxHeaderSize lets the URL limit answer',
  { maxHeaderSize: 100_000 },
  async (t, { open }) => {
    const client = await open()
    client.send(request(`GET ${'/'.padEnd(16384, 'a')}`) + request(`GET ${'/'.padEnd(16385, 'a')}`))
    t.strictSame(statuses(await client.replies(2)), [404, 414])
  },
)

laneTest(
  'maxRequestsPerSocket holds, also across a hand-over',
  { maxRequestsPerSocket: 3 },
  async (t, { open }) => {
    for (const second of [request('GET /'), request('GET /', 'Host: twice')]) {
      const client = await open()
      client.send(request('GET /') + second + request('GET /').repeat(2))
      const replies = await client.replies(4)
      t.strictSame(
        replies.map(({ status, headers }) => `${status} ${headers.connection}`),
        ['404 keep-alive', '404 keep-alive', '404 close', '503 close'],
      )
      t.equal(replies[0].headers['keep-alive'], 'timeout=72, max=3')
    }
  },
)

laneTest(
  'closeIdleConnections spares the busy, and closeAllConnections nobody',
  {},
  async (t, { app, server, open }) => {
    const [arrived, release] = [gate(), gate()]
    app.get('/slow', () => arrived.open() ?? release)
    const [idle, busy] = [await open(), await open()]
    idle.send(request('GET /'))
    busy.send(request('GET /slow'))
    await Promise.all([idle.replies(1), arrived])
    server.closeIdleConnections()
    await idle.closed
    await sleep(20)
    t.equal(busy.socket.destroyed, false)
    server.closeAllConnections()
    t.strictSame(await busy.closed, [])
    release.open()
  },
)

laneTest(
  'the clock of a first request starts again at its first byte',
  { headersTimeout: 2000, requestTimeout: 2000 },
  async (t, { open }) => {
    const client = await open()
    await sleep(1400)
    client.send('GET / HTTP/1.1\r\n')
    await sleep(1400)
    client.send('Host: a\r\nConnection: close\r\n\r\n')
    t.strictSame(statuses(await client.closed), [404])
  },
)
