import { gunzipSync } from 'node:zlib'
import compression from 'compression'
import cors from 'cors'
import express from 'express'
import session from 'express-session'
import helmet from 'helmet'
import { fromNode, timeout } from 'larix/middleware'
import morgan from 'morgan'
import { SOCKETS, test } from '../support/suite.js'
import { gate, until } from '../support/waiting.js'

// Express and its middleware are written for HTTP/1.
const EXPRESS = { skip: /http2/ }

test(
  'runs helmet, morgan, cors, compression and express-session',
  EXPRESS,
  async (t, { app, call, logs }) => {
    const lines = []
    const all = [
      morgan(':method :url :status', { stream: { write: (line) => lines.push(line) } }),
      helmet(),
      cors({ origin: true }),
      compression(),
      session({ secret: 'secret', resave: false, saveUninitialized: false }),
    ]
    app.use(...all.map((middleware) => fromNode(middleware)))
    app.get('/count', (ctx) => {
      const { session } = ctx.node.req
      session.count = (session.count ?? 0) + 1
      return ctx.setCookie('own', '1').text(`${session.count}`.repeat(2000))
    })
    app.get('/stream', (ctx) => ctx.stream((out) => out.write('s'.repeat(300_000))))

    const headers = { origin: 'https://a.test', 'accept-encoding': 'gzip' }
    const first = await call('/count', { headers })
    t.match(first.headers, {
      'x-frame-options': 'SAMEORIGIN',
      'access-control-allow-origin': 'https://a.test',
      vary: 'Origin, Accept-Encoding',
      'set-cookie': [/^own=/, /^connect.sid=/],
    })
    const cookie = first.headers['set-cookie'][1].split(';')[0]
    t.equal(
      `${gunzipSync((await call('/count', { headers: { ...headers, cookie } })).body)}`,
      '2'.repeat(2000),
    )
    t.equal(gunzipSync((await call('/stream', { headers })).body).length, 300_000)
    t.equal((await call('OPTIONS /count', { headers })).status, 204)
    t.equal(
      await until(() => lines.length === 4 && lines.join('')),
      'GET /count 200\nGET /count 200\nGET /stream 200\nOPTIONS /count 204\n',
    )
    t.strictSame(logs, [])
  },
)

test(
  'a whole Express app serves what has not moved yet',
  EXPRESS,
  async (t, { app, call, logs }) => {
    const legacy = express().use(express.json())
    legacy.post('/users/:id', (req, res) =>
      res.status(201).json([req.baseUrl, req.params.id, req.body]),
    )
    legacy.get('/moved', (_, res) => res.send('express'))
    const finished = []
    app.onFinish(({ response }) => void finished.push([response.status, response.size]))
    app.use(async (ctx, next) => {
      ctx.setHeader('x-before', '1')
      await next()
      ctx.setHeader('x-after', '1')
    })
    app.all('/old/*', fromNode(legacy, { prefix: '/old' }))
    app.get('/old/moved', () => 'larix')

    t.match(await call('POST /old/users/7', { json: [1] }), {
      status: 201,
      text: '["/old","7",[1]]',
      headers: { 'x-before': '1' },
    })
    t.strictSame(await until(() => finished[0]), [201, 16])
    t.equal((await call('/old/moved')).text, 'larix')
    t.match(await call('/old/none'), { status: 404, json: { title: 'Not Found' } })
    t.equal(
      (
        await call('POST /old/users/7', {
          body: '{',
          headers: { 'content-type': 'application/json' },
        })
      ).status,
      400,
    )
    t.strictSame(logs, [])
  },
)

test(
  'a plain Node handler can reply late, fail, or fail half-way',
  {},
  async (t, { app, call, logs }) => {
    app.get(
      '/late',
      fromNode((_, res) => setTimeout(() => res.writeHead(202).end('late'), 5)),
    )
    app.get(
      '/next-error',
      { use: [fromNode((_, __, next) => next(new Error('secret')))] },
      () => 'in',
    )
    app.get(
      '/rejects',
      fromNode(async () => JSON.parse('{')),
    )
    app.get(
      '/half',
      fromNode((_, res) => res.write('half') && JSON.parse('{')),
    )
    t.match(await call('/late'), { status: 202, text: 'late' })
    t.strictSame([(await call('/next-error')).status, (await call('/rejects')).status], [500, 500])
    await t.rejects(call('/half'))
    t.equal(logs.length, 3)
  },
)

test('a reply after a deadline or a failure goes nowhere', EXPRESS, async (t, { app, status }) => {
  const held = []
  const legacy = express().use((_, res) => void held.push(res))
  app.get('/slow', { use: [timeout(5)] }, fromNode(legacy))
  app.get(
    '/throws',
    fromNode((_, res) => held.push(res) && JSON.parse('{')),
  )
  t.strictSame([await status('/slow'), await status('/throws')], [503, 500])
  t.doesNotThrow(() => held[0].status(201).json({}))
  t.doesNotThrow(() => held[1].writeHead(200).end('late'))
})

test('an error ends the turn, and brings its own headers only', {}, async (t, { app, call }) => {
  const refuse = fromNode((_, res, next) => {
    res.setHeader('content-encoding', 'gzip')
    next({ status: 401, expose: true, message: 'Who?', headers: { 'www-authenticate': 'Basic' } })
    next()
  })
  app.get('/', { use: [refuse] }, () => t.fail('the handler ran'))
  const { headers, json } = await call('/')
  t.has(json, { status: 401, detail: 'Who?' })
  t.equal(headers['www-authenticate'], 'Basic')
})

test(
  'keeps a rewritten URL, and cuts a prefix in any case',
  { letterCase: 'ignore' },
  async (t, { app, text }) => {
    const echo = (req, res) => res.end(req.url)
    const rewrite = fromNode((req, _, next) => {
      req.url = '/index.html'
      next()
    })
    app.get('/page', { use: [rewrite] }, fromNode(echo))
    app.get('/old/*', fromNode(echo, { prefix: '/old' }))
    t.strictSame([await text('/page'), await text('/OLD/A')], ['/index.html', '/A'])
    t.throws(() => fromNode(echo, { prefix: 'old' }), /starts with "\/"/)
  },
)

test(
  'a handler that never answers is over once its client leaves',
  SOCKETS,
  async (t, { app, call }) => {
    const controller = new AbortController()
    const unwound = gate()
    app.use((_, next) => next().then(unwound.open))
    app.get(
      '/',
      fromNode(() => controller.abort()),
    )
    await t.rejects(call('/', { signal: controller.signal }))
    await unwound
  },
)

test('refuses HTTP/2 for an Express app', { skip: /^(?!.*http2)/ }, async (t, { app, call }) => {
  app.get('/', fromNode(express()))
  t.match(await call('/'), { status: 505, json: { detail: /cannot serve HTTP\/2/ } })
})

test(
  'middleware that goes on at once keeps the chain synchronous',
  {},
  async (t, { app, call }) => {
    const results = []
    const headers = fromNode(helmet())
    const watch = (_, next) => void results.push(next())
    app.get('/chain', { use: [watch, headers] }, () => 'in')
    const byHand = Object.assign((ctx, next) => headers(ctx, next).then(() => 'wrapped'), headers)
    app.get('/by-hand', { use: [byHand] }, () => 'in')
    t.has(await call('/chain'), { text: 'in', headers: { 'x-frame-options': 'SAMEORIGIN' } })
    t.strictSame(results, [undefined])
    t.has(await call('/by-hand'), { text: 'wrapped' })
  },
)
