import { once } from 'node:events'
import { App } from 'larix'
import t from 'tap'
import { memoryLogger } from '../support/suite.js'
import { gate, settled, turn, until } from '../support/waiting.js'

/** Runs a case on a plain route, and on one that needs Node's own objects. */
function test(name, body) {
  for (const node of [false, true]) {
    t.test(`${name}${node ? ', with Node objects' : ''}`, async (t) => {
      const { logs, logger } = memoryLogger()
      const app = new App({ logger, limits: { body: Infinity } })
      const serve = (handler) => app.all('/*', { node }, handler)
      await body(t, { app, serve, fetch: app.fetch, logs })
      await app.close()
      t.notMatch(JSON.stringify(logs), /cut off after/)
    })
  }
}

const upload = (source, init) => ({
  method: 'POST',
  body: new ReadableStream(source, { highWaterMark: 0 }),
  duplex: 'half',
  ...init,
})

test('a Request gives a Response', async (t, { serve, fetch }) => {
  serve(async (ctx) => {
    const { method, url, host, protocol, ip } = ctx
    ctx
      .setCookie('a', '1')
      .setCookie('b', '2')
      .setHeader('x-name', ctx.header('x-name') ?? '')
    return ctx.json({ method, url, host, protocol, ip, text: await ctx.body.text() }, 201)
  })
  const init = { method: 'PUT', body: 'é', headers: { 'x-name': 'Zoë' } }
  const response = await fetch(new Request('https://shop.test:81//a?#b', init))
  t.strictSame(
    [response.status, response.headers.getSetCookie(), response.headers.get('x-name')],
    [201, ['a=1; Path=/', 'b=2; Path=/'], 'Zoë'],
  )
  t.notOk(response.headers.has('connection'))
  t.strictSame(await response.json(), {
    method: 'PUT',
    url: '//a?',
    host: 'shop.test:81',
    protocol: 'https',
    ip: '',
    text: 'é',
  })
  t.match(await (await fetch('/a', { ...init, ip: '10.0.0.1' })).json(), {
    host: 'localhost',
    protocol: /^http$/,
    ip: '10.0.0.1',
    text: 'é',
  })
  t.match(await (await fetch(new URL('http://a.test/b'))).json(), { url: '/b' })
  await t.rejects(fetch({ url: '/', headers: {} }), /takes a Request or a URL/)
})

test('replies without a body have none', async (t, { serve, fetch }) => {
  serve((ctx) => ctx.text('text', Number(ctx.params['*'])))
  for (const status of [204, 205, 304]) t.equal((await fetch(`/${status}`)).body, null)
  const { body, headers } = await fetch('/200', { method: 'HEAD' })
  t.strictSame([body, headers.get('content-length')], [null, '4'])
})

for (const way of ['cancelling', 'aborting']) {
  test(`${way} ends an endless event stream`, async (t, { serve, fetch, logs }) => {
    const ended = gate()
    serve((ctx) => {
      ctx.onFinish(() => ended.open([ctx.response.aborted, ctx.signal.aborted]))
      return ctx.sse(async (events) => {
        for (let id = 0; !events.closed; id++) await events.send({ id })
      })
    })
    const controller = new AbortController()
    const reader = (await fetch('/', { signal: controller.signal })).body.getReader()
    t.match(Buffer.from((await reader.read()).value).toString(), /^id: 0\n\n/)
    if (way === 'cancelling') await reader.cancel()
    else controller.abort()
    t.strictSame([await ended, logs], [[true, true], []])
    if (way === 'aborting') await t.rejects(reader.read(), { name: 'AbortError' })
  })
}

test('a stream that is cancelled unread is closed', async (t, { serve, fetch }) => {
  const closed = gate()
  serve((ctx) => ctx.onFinish(closed.open) ?? ctx.sse((events) => events.whenClosed))
  await (await fetch('/')).body.cancel()
  await t.resolves(closed)
})

test('an abort before the head rejects, and fires ctx.signal', async (t, { serve, fetch }) => {
  let signal
  serve((ctx) => new Promise((resolve) => ((signal = ctx.signal).onabort = () => resolve())))
  await t.rejects(fetch('/', { signal: AbortSignal.abort() }), { name: 'AbortError' })
  t.equal(signal, undefined)
  const controller = new AbortController()
  const pending = fetch('/', { signal: controller.signal })
  await until(() => signal)
  controller.abort(new Error('Enough'))
  await t.rejects(pending, /Enough/)
  t.ok(await until(() => signal.aborted))
})

test('a slow reader slows the whole way back to the upload', async (t, { serve, fetch }) => {
  const [SIZE, COUNT] = [2 ** 16, 200]
  let sent = 0
  serve((ctx) => ctx.body.stream())
  const pull = (out) => (sent < COUNT ? out.enqueue(Buffer.alloc(SIZE, sent++)) : out.close())
  const response = await fetch('/', upload({ pull }))
  t.ok((await settled(() => sent)) < COUNT / 4)
  const expected = Array.from({ length: COUNT }, (_, index) => Buffer.alloc(SIZE, index))
  t.ok(Buffer.from(await response.arrayBuffer()).equals(Buffer.concat(expected)))
})

test('an endless upload is cancelled once it is of no use', async (t, { app, serve, fetch }) => {
  serve(() => 'unread')
  app.post('/limited', { limits: { body: 10 } }, (ctx) => ctx.body.text())
  for (const [path, status] of Object.entries({ '/': 200, '/limited': 413 })) {
    const cancelled = gate()
    const pull = (out) => out.enqueue(new Uint8Array(1000))
    const response = await fetch(path, upload({ pull, cancel: cancelled.open }))
    t.equal(response.status, status)
    await response.text()
    await cancelled
  }
})

test('an upload that fails is never taken for whole', async (t, { serve, fetch }) => {
  const [begun, outcome] = [gate(), gate()]
  serve((ctx) => begun.open() ?? ctx.body.text().then(outcome.open, outcome.open))
  const start = (out) => out.enqueue(Buffer.from('part'))
  const pull = (out) => begun.then(() => out.error(new Error('Broken')))
  await fetch('/', upload({ start, pull })).catch(() => {})
  t.match(await outcome, { status: 400 })
})

test('a reply that fails midway fails its reader', async (t, { serve, fetch }) => {
  const release = gate()
  serve(async function* () {
    yield 'part'
    await release
    throw new Error('Broken')
  })
  const response = await fetch('/')
  release.open()
  await t.rejects(response.text())
})

test('an upload that is aborted is never taken for whole', async (t, { serve, fetch }) => {
  const [controller, outcome] = [new AbortController(), gate()]
  serve(async (ctx) => {
    const chunks = ctx.body.stream().map(() => controller.abort() ?? 'chunk')
    await chunks.toArray().then(outcome.open, outcome.open)
  })
  const start = (out) => out.enqueue(Buffer.from('part'))
  await t.rejects(fetch('/', upload({ start }, { signal: controller.signal })))
  t.match(await outcome, { code: 'bodyIncomplete' })
})

test("a Response's generator may end when its client leaves", async (t, { serve, fetch, logs }) => {
  const ended = gate()
  async function* body(signal) {
    yield Buffer.from('first')
    await once(signal, 'abort')
    await turn()
    ended.open()
  }
  serve((ctx) => new Response(body(ctx.signal)))
  await (await fetch('/')).body.cancel()
  await ended
  await turn()
  t.strictSame(logs, [])
})
