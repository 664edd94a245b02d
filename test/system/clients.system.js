// Needs curl, wrk, ab, nginx and HAProxy.
import { once } from 'node:events'
import { join } from 'node:path'
import autocannon from 'autocannon'
import { App } from 'larix'
import t from 'tap'
import { WebSocket } from 'ws'
import { freePort, startProgram } from '../support/process.js'
import { LOCAL } from '../support/transports.js'
import { until } from '../support/waiting.js'
import { manualSite, startHaproxy, startNginx } from './proxies.js'

const LARGE = 3 * 2 ** 20

async function run(t, command, ...args) {
  const child = startProgram(t, command, args)
  t.strictSame(await child.exited, [0, null], child.output)
}

/** Twice on one connection. */
const curl = (t, url, ...args) => run(t, 'curl', '-fsS', '--noproxy', '*', ...args, url, url)

function postStream(url) {
  const body = new Blob(['ab', 'cd']).stream()
  return fetch(url, { method: 'POST', body, duplex: 'half' }).then((reply) => reply.text())
}

async function through(front) {
  const url = `http://127.0.0.1:${front}/`
  await until(() => fetch(`${url}ready`).catch(() => {}))
  await postStream(url)
  await fetch(url, { method: 'PUT', body: 'abcd' }).then((reply) => reply.text())
}

/** Each sends at least two requests, with bodies of the given size. */
const CLIENTS = {
  curl: [0, (t, url) => curl(t, url)],
  'curl with JSON': [2, (t, url) => curl(t, url, '--json', '{}')],
  'curl with chunks': [
    4,
    (t, url) => curl(t, url, '-H', 'Transfer-Encoding: chunked', '-d', 'abcd'),
  ],
  'curl --http2': [4, (t, url) => curl(t, url, '--http2', '-d', 'abcd')],
  'curl with a large upload': [
    LARGE,
    (t, url) =>
      curl(t, url, '--data-binary', `@${join(t.testdir({ file: 'x'.repeat(LARGE) }), 'file')}`),
  ],
  'fetch with a streamed body': [4, (_, url) => postStream(url).then(() => postStream(url))],
  ab: [0, (t, url) => run(t, 'ab', '-n', '50', '-c', '4', url)],
  'ab with keep-alive': [0, (t, url) => run(t, 'ab', '-k', '-n', '50', '-c', '4', url)],
  wrk: [0, (t, url) => run(t, 'wrk', '-t1', '-c4', '-d1s', url)],
  autocannon: [
    2,
    (_, url) => autocannon({ url, amount: 200, pipelining: 5, method: 'POST', body: '{}' }),
  ],
  'nginx with its defaults': [
    4,
    async (t, url) => {
      const front = await freePort()
      startNginx(t, `server { listen 127.0.0.1:${front}; location / { proxy_pass ${url}; } }`)
      await through(front)
    },
  ],
  HAProxy: [
    4,
    async (t, url) => {
      const front = await freePort()
      startHaproxy(t, front, new URL(url).port)
      await through(front)
    },
  ],
}

async function startApp(t) {
  const app = new App({ engine: 'native', trustProxy: 'loopback', limits: { body: LARGE } })
  const sizes = []
  app.all('/', async (ctx) => `${sizes.push((await ctx.body.bytes()).length) > 0}`)
  app.ws('/socket', (socket, ctx) => socket.send(ctx.host))
  const server = await app.listen(LOCAL)
  t.teardown(() => app.close())
  return { app, sizes, port: server.address().port }
}

for (const [name, [size, send]] of Object.entries(CLIENTS)) {
  t.test(`${name} stays in the fast lane`, async (t) => {
    const { app, sizes, port } = await startApp(t)
    await send(t, `http://127.0.0.1:${port}/`)
    t.ok(sizes.length >= 2 && app.laneStats().connections > 0)
    t.strictSame([new Set(sizes), app.laneStats().handedOver], [new Set([size]), {}])
  })
}

t.test(
  "the manual's nginx takes same-site WebSockets on any port, and pools its connections",
  async (t) => {
    const { app, port } = await startApp(t)
    const front = await freePort()
    startNginx(t, manualSite(front, [port, port]))
    await through(front)
    for (let count = 0; count < 10; count++) await postStream(`http://127.0.0.1:${front}/`)
    t.ok(app.laneStats().connections <= 2)
    const connect = (origin) => new WebSocket(`ws://127.0.0.1:${front}/socket`, { origin })
    const socket = connect(`http://127.0.0.1:${front}`)
    t.equal(`${(await once(socket, 'message'))[0]}`, `127.0.0.1:${front}`)
    socket.close()
    t.match(await once(connect('http://other.example'), 'error'), [{ message: /403/ }])
  },
)
