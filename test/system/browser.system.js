// Needs Chromium on the PATH, or in CHROMIUM.
/* global EventSource */
import { execFileSync } from 'node:child_process'
import { App } from 'larix'
import { compress, cors, preset } from 'larix/middleware'
import { chromium } from 'playwright-core'
import t from 'tap'
import { createApp } from '../../out/examples/service/app.js'
import { LOCAL } from '../support/transports.js'

const executablePath =
  process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim()
const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] })
t.teardown(() => browser.close())

async function serve(t, app) {
  const server = await app.listen(LOCAL)
  t.teardown(() => app.close())
  return `http://127.0.0.1:${server.address().port}`
}

/** A page on an origin of its own. */
async function openPage(t) {
  const site = new App()
  site.get('/', (ctx) => ctx.html('<title>Page</title>'))
  const page = await browser.newPage()
  const origin = await serve(t, site)
  t.teardown(() => page.close())
  await page.goto(origin)
  return { page, origin }
}

t.test('CORS lets the listed origin in, with cookies, and no other', async (t) => {
  const [friend, stranger] = [await openPage(t), await openPage(t)]
  const api = new App()
  const group = api.group('/api', {
    use: [cors({ origin: friend.origin, credentials: true, expose: ['x-count'] })],
  })
  let writes = 0
  group.post('/login', (ctx) => ctx.setCookie('user', 'ada'))
  group.put('/item', async (ctx) =>
    ctx.setHeader('x-count', ++writes).json([ctx.cookies.user, await ctx.body.json()]),
  )
  const url = await serve(t, api)

  const run = async (url) => {
    const credentials = 'include'
    await fetch(`${url}/api/login`, { method: 'POST', credentials }).catch(() => {})
    const put = await fetch(`${url}/api/item`, {
      method: 'PUT',
      credentials,
      headers: { 'content-type': 'application/json' },
      body: '1',
    })
    return [await put.json(), put.headers.get('x-count'), (await fetch(`${url}/api/none`)).status]
  }
  t.strictSame(await friend.page.evaluate(run, url), [['ada', 1], '1', 404])
  await t.rejects(stranger.page.evaluate(run, url), /Failed to fetch/)
  t.equal(writes, 1)
  t.strictSame(api.laneStats().handedOver, {})
})

t.test('EventSource gets whole events through compression, and resumes', async (t) => {
  const { page, origin } = await openPage(t)
  const api = new App().use(cors({ origin }), compress())
  api.get('/', (ctx) =>
    ctx.sse(async (events) => {
      const id = Number(events.lastEventId ?? 0) + 1
      await events.send({ id, retry: 10, data: `é\r\nline ${id}` })
      if (id === 2) await events.whenClosed
    }),
  )
  const listen = (url) =>
    new Promise((resolve) => {
      const seen = []
      const source = new EventSource(url)
      source.onmessage = ({ data }) => seen.push(data) === 2 && (source.close() ?? resolve(seen))
    })
  t.strictSame(await page.evaluate(listen, await serve(t, api)), ['é\nline 1', 'é\nline 2'])
})

t.test('a WebSocket opens for the listed origin, and hears of the shutdown', async (t) => {
  const [friend, stranger] = [await openPage(t), await openPage(t)]
  const api = new App()
  api.ws('/rooms/:room', { origin: friend.origin, protocols: ['chat'] }, (socket, ctx) => {
    socket.on('message', (data) => {
      socket.send(`${ctx.params.room}: ${data}`)
      api.close()
    })
  })
  const url = `${(await serve(t, api)).replace('http', 'ws')}/rooms/a`
  const talk = (url) =>
    new Promise((resolve) => {
      const seen = []
      const socket = new WebSocket(url, ['other', 'chat'])
      socket.onopen = () => socket.send('hi')
      socket.onmessage = ({ data }) => seen.push(socket.protocol, data)
      socket.onclose = ({ code }) => resolve([...seen, code])
    })
  t.strictSame(await stranger.page.evaluate(talk, url), [1006])
  t.strictSame(await friend.page.evaluate(talk, url), ['chat', 'a: hi', 1001])
})

t.test('the docs page shows the operations and can call one, from local files alone', async (t) => {
  const app = createApp('secret', preset({ LOG_LEVEL: 'error' }))
  const page = await browser.newPage()
  const url = await serve(t, app)
  t.teardown(() => page.close())
  const problems = []
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()))
  page.on('pageerror', (error) => problems.push(error.message))
  page.on(
    'request',
    (request) =>
      /^(data|blob):/.test(request.url()) ||
      request.url().startsWith(url) ||
      problems.push(request.url()),
  )

  await page.goto(`${url}/docs`)
  await page.getByText('List the notes').click()
  await page.getByRole('button', { name: 'Try it out' }).click()
  await page.getByRole('button', { name: 'Execute' }).click()
  t.match(
    await page.locator('.live-responses-table .highlight-code').innerText(),
    /"title": "Welcome"/,
  )
  t.ok(await page.getByText('Add a note').isVisible())
  t.strictSame([problems, app.laneStats().handedOver], [[], {}])
})
