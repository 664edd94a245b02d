import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import https from 'node:https'
import { join } from 'node:path'
import { tmpdir } from 'node:os'
import connect from 'connect'
import express from 'express'
import { App } from 'larix'
import t from 'tap'
import { clientPair, serverPair } from '../support/tls.js'
import { LOCAL } from '../support/transports.js'

function appOf(t) {
  const app = new App()
  app.get('/', (ctx) => `${ctx.protocol} ${ctx.httpVersion} ${ctx.certificate?.subject.CN}`)
  t.teardown(() => app.close())
  return app
}

async function get(client, options) {
  const [response] = await once(
    client.get({ host: '127.0.0.1', agent: false, ca: serverPair.cert, ...options }),
    'response',
  )
  return (await response.toArray()).join('')
}

async function listening(t, server) {
  await once(server.listen(LOCAL), 'listening')
  t.teardown(() => server.close())
  return server.address().port
}

t.test('PORT and HOST are the defaults', async (t) => {
  t.teardown(() => ['PORT', 'HOST'].forEach((name) => delete process.env[name]))
  Object.assign(process.env, { PORT: ' 0 ', HOST: '127.0.0.1' })
  const server = await appOf(t).listen()
  t.type(server, http.Server)
  t.equal(server.address().address, '127.0.0.1')
  process.env.PORT = '80a'
  await t.rejects(appOf(t).listen(), /PORT must be a number from 0 to 65535, not "80a"/)
})

t.test('a port in use gives a clear error, and the app can try another', async (t) => {
  const { port } = (await appOf(t).listen(LOCAL)).address()
  const app = appOf(t)
  await t.rejects(app.listen({ ...LOCAL, port }), {
    code: 'EADDRINUSE',
    message: `Cannot listen on port ${port} of 127.0.0.1: it is already in use`,
  })
  t.equal(await get(http, (await app.listen(LOCAL)).address()), 'http 1.1 undefined')
})

t.test('listens on a path, and again after closing', async (t) => {
  const path = join(
    process.platform === 'win32' ? '\\\\?\\pipe' : tmpdir(),
    `larix-${process.pid}.sock`,
  )
  const app = appOf(t)
  await app.listen({ path })
  await app.close()
  await app.listen({ path })
  t.strictSame([await get(http, { socketPath: path }), app.closing], ['http 1.1 undefined', false])
})

for (const fastLane of [true, false]) {
  t.test(
    `TLS shows a client certificate only if it is trusted (fastLane: ${fastLane})`,
    async (t) => {
      const tls = { ...serverPair, ca: clientPair.cert, requestCert: true }
      const lenient = await appOf(t).listen({
        ...LOCAL,
        fastLane,
        tls: { ...tls, rejectUnauthorized: false },
      })
      const strict = await appOf(t).listen({ ...LOCAL, fastLane, tls })
      t.type(strict, https.Server)
      t.equal(
        await get(https, { port: strict.address().port, ...clientPair }),
        'https 1.1 larix test client',
      )
      t.equal(
        await get(https, { port: lenient.address().port, ...serverPair }),
        'https 1.1 undefined',
      )
      await t.rejects(get(https, { port: strict.address().port }))
    },
  )
}

t.test('HTTP/2 over TLS serves HTTP/1.1 too', async (t) => {
  const app = appOf(t)
  const { port } = (await app.listen({ ...LOCAL, http2: true, tls: serverPair })).address()
  const session = http2.connect(`https://localhost:${port}`, {
    ca: serverPair.cert,
    host: '127.0.0.1',
  })
  t.equal((await session.request({ ':path': '/' }).toArray()).join(''), 'https 2.0 undefined')
  const agent = new https.Agent({ keepAlive: true })
  t.equal(await get(https, { port, agent }), 'https 1.1 undefined')
  app.log.warn = () => t.fail('close timed out')
  t.teardown(() => delete app.log.warn)
  await Promise.all([app.close(), once(session, 'close')])
})

t.test('the listener works in an https server', async (t) => {
  const port = await listening(t, https.createServer(serverPair, appOf(t).listener))
  t.equal(await get(https, { port }), 'https 1.1 undefined')
})

for (const [name, create] of Object.entries({ express, connect })) {
  t.test(`mounted in ${name}, unmatched requests go on`, async (t) => {
    const app = new App()
    app.use((ctx, next) => ctx.setCookie('inner', '1') && next())
    app.get('/users', () => 'larix')
    app.post('/echo', (ctx) => ctx.body.json())
    const outer = create()
    outer.use((_, res, next) => res.setHeader('set-cookie', 'outer=1') && next())
    outer.use(express.json())
    outer.use('/api', app.listener)
    outer.use((req, res) => res.end(`${name} ${req.method} ${req.url}`))
    const base = `http://127.0.0.1:${await listening(t, http.createServer(outer))}/api`
    const text = async (path, init) => (await fetch(base + path, init)).text()

    t.strictSame((await fetch(`${base}/users`)).headers.getSetCookie(), [
      'outer=1',
      'inner=1; Path=/',
    ])
    t.equal(await text('/users/'), 'larix')
    t.equal(await text('/other'), `${name} GET /api/other`)
    t.equal(await text('/users', { method: 'PUT' }), `${name} PUT /api/users`)
    t.equal(
      await text('/echo', {
        method: 'POST',
        body: '[1]',
        headers: { 'content-type': 'application/json' },
      }),
      '[1]',
    )
  })
}

t.test('inject encodes the bodies that tests write', async (t) => {
  const app = new App()
  app.post('/', (ctx) => ctx.body.parse())
  const form = new FormData()
  form.append('a', '1')
  const blob = new Blob(['{"a":"1"}'], { type: 'application/json' })
  for (const body of [{ a: '1' }, new URLSearchParams({ a: '1' }), form, blob]) {
    t.strictSame((await app.inject({ method: 'post', url: '/', body })).json(), { a: '1' })
  }
  app.put('/', (ctx) => ctx.body.text())
  const { buffer } = new TextEncoder().encode('bytes')
  for (const body of [buffer, new DataView(buffer)]) {
    t.equal((await app.inject({ method: 'PUT', url: '/', body })).text(), 'bytes')
  }
})

t.test('tls: false serves plain HTTP', async (t) => {
  const server = await appOf(t).listen({ ...LOCAL, tls: false })
  t.equal(await get(http, server.address()), 'http 1.1 undefined')
})

t.test('close options that are no times are refused', async (t) => {
  t.throws(() => appOf(t).close({ timeout: '5s' }), /timeout of close\(\) is in milliseconds/)
  await t.rejects(appOf(t).listen({ ...LOCAL, closeOnSignal: { delay: -1 } }), /delay of close/)
})
