import createError from 'http-errors'
import { dataEnvelope, HttpError, messageEnvelope } from 'larix'
import { fromNode } from 'larix/middleware'
import { z } from 'zod'
import { test } from '../support/suite.js'
import { turn } from '../support/waiting.js'

const thrower = (error) => () => {
  throw error
}

test("an error's reply has no cache lifetime", {}, async (t, { app, call }) => {
  app.use((ctx, next) => {
    ctx.setHeader('cache-control', ctx.query.cache ?? 'public, max-age=31536000, immutable')
    ctx
      .setHeader('expires', 'Fri, 01 Jan 2100 00:00:00 GMT')
      .setHeader('cdn-cache-control', 'max-age=9')
    return next()
  })
  app.get('/fine', () => 'fine')
  app.get('/fails', thrower(new Error('no')))
  app.get(
    '/gone',
    thrower(new HttpError(410, 'Gone', { headers: { 'cache-control': 'max-age=5' } })),
  )
  app
    .group('/hooked')
    .onError(() => 'sorry')
    .get('/', thrower(new Error('no')))
  const caching = async (line) => {
    const { headers } = await call(line)
    return [headers['cache-control'], headers.expires, headers['cdn-cache-control']].filter(Boolean)
  }
  for (const line of ['/fails', '/hooked', '/missing', 'PUT /fine'])
    t.strictSame(await caching(line), [], line)
  t.strictSame(await caching('/fails?cache=private,max-age=60'), ['private'])
  t.strictSame(await caching('/fails?cache=no-store'), ['no-store'])
  t.strictSame(await caching('/gone'), ['max-age=5'])
  t.equal((await caching('/fine')).length, 3)
})

test('nor one that Node middleware set', {}, async (t, { app, call }) => {
  const cache = (req, res, next) => {
    res.setHeader('Cache-Control', 'max-age=60')
    next()
  }
  app.get('/', { use: [fromNode(cache)] }, thrower(new Error('no')))
  const { status, headers } = await call('/')
  t.strictSame([status, headers['cache-control']], [500, undefined])
})

test(
  'an error of http-errors keeps its status and its expose',
  {},
  async (t, { app, call, logs }) => {
    const upstream = () =>
      Object.assign(new Error('upstream'), {
        status: 401,
        statusCode: 401,
        headers: { 'set-cookie': 'a=1' },
      })
    const errors = {
      shown: createError(401, 'Log in', { headers: { 'www-authenticate': 'Basic' }, code: 'who' }),
      hidden: createError(403, 'internal', { expose: false }),
      down: createError(503, 'internal'),
      told: createError(503, 'Back soon', { expose: true }),
      upstream: upstream(),
      adopted: createError(upstream()),
    }
    const seen = []
    app.onError((error) => void seen.push(error))
    app.get('/:name', (ctx) => Promise.reject(errors[ctx.params.name]))
    const outcome = async (name) => {
      const { status, json, headers } = await call(`/${name}`)
      return [status, json.detail, json.code, headers['www-authenticate'] ?? headers['set-cookie']]
    }
    t.strictSame(await outcome('shown'), [401, 'Log in', 'who', 'Basic'])
    t.strictSame(await outcome('hidden'), [403, undefined, undefined, undefined])
    t.strictSame(await outcome('down'), [503, undefined, undefined, undefined])
    t.strictSame(await outcome('told'), [503, 'Back soon', undefined, undefined])
    t.strictSame(await outcome('upstream'), [500, undefined, undefined, undefined])
    t.strictSame(await outcome('adopted'), [401, 'upstream', undefined, undefined])
    t.equal(seen[0], errors.shown)
    t.strictSame(
      logs.map(({ err }) => err.message),
      ['internal', 'Back soon', 'upstream'],
    )
  },
)

test(
  'formatError shapes every error reply',
  { envelope: dataEnvelope },
  async (t, { app, call }) => {
    const seen = []
    app.onError((error) => void seen.push(error.status))
    app.formatError(({ status, message }) => ({ failed: status, message }))
    app.get('/bug', thrower(new Error('secret')))
    app.get('/file', (ctx) => ctx.file('missing.txt', { root: import.meta.dirname }))
    app.get(
      '/slow',
      (ctx) => ctx.setDeadline(0) ?? new Promise((done) => ctx.onFinish(() => done())),
    )
    app.get('/query', { query: z.object({ a: z.string() }) }, () => 1)
    app.post('/typed', { consumes: 'text/csv', produces: 'application/json' }, () => 1)
    app.ws('/socket', () => {})
    const cases = [
      [500, '/bug'],
      [404, '/file'],
      [503, '/slow'],
      [400, '/query'],
      [404, '/missing'],
      [405, 'PUT /bug'],
      [406, 'POST /typed', { headers: { accept: 'text/html' } }],
      [415, 'POST /typed', { json: 1 }],
      [426, '/socket'],
    ]
    for (const [status, line, init] of cases) {
      const reply = await call(line, init)
      t.strictSame([reply.status, reply.json.failed], [status, status], line)
      t.notMatch(reply.text, 'secret')
    }
    t.strictSame(seen, [undefined, 404, 503, 400])
    t.equal((await call('PUT /bug')).headers.allow, 'GET, HEAD, OPTIONS')
  },
)

test('the nearest formatError that replies wins', {}, async (t, { app, call, logs }) => {
  app.formatError((error) => (error.status === 409 ? undefined : `outer ${error.status}`))
  const pages = app.group('/pages').formatError(async (error, ctx) => {
    await turn()
    if (error.status === 410) throw new Error('bug in the hook')
    return error.status === 404 ? ctx.html('<h1>Lost</h1>') : undefined
  })
  pages.get('/status/:status', (ctx) => new HttpError(Number(ctx.params.status)))
  app.group('/own').notFound(() => 'own')
  t.match(await call('/pages/x'), { status: 404, text: '<h1>Lost</h1>' })
  t.match(await call('/pages/status/403'), { status: 403, text: 'outer 403' })
  t.match(await call('/pages/status/409'), { status: 409, json: { title: 'Conflict' } })
  t.match(await call('/pages/status/410'), { status: 410, text: 'outer 410' })
  t.match(await call('/own/x'), { status: 404, text: 'own' })
  t.match(logs, [{ msg: 'A formatError hook failed' }])
})

test(
  "an envelope can carry an error's message",
  { envelope: messageEnvelope },
  async (t, { app, call }) => {
    app.get('/taken', thrower(new HttpError(409, 'That name is taken', { code: 'nameTaken' })))
    app.get('/bug', thrower(new Error('secret')))
    app.get('/', () => 1)
    t.strictSame((await call('/taken')).json, {
      data: null,
      error: 'nameTaken',
      message: 'That name is taken',
    })
    t.equal((await call('/bug')).json.message, 'Internal Server Error')
    t.strictSame((await call('/')).json, { data: 1, error: null })
  },
)

test(
  'formatError shares nothing between requests, and keeps its type',
  { envelope: dataEnvelope },
  async (t, { app, call }) => {
    app.formatError((error, ctx) => {
      ctx.setHeader('content-type', 'application/vnd.error+json')
      return { message: (error.message += ` at ${ctx.path}`) }
    })
    await call('/first')
    const { json, headers } = await call('/second')
    t.strictSame(
      [json, headers['content-type']],
      [{ message: 'Not Found at /second' }, 'application/vnd.error+json'],
    )
  },
)

test('a slow hook does not hold up a deadline', {}, async (t, { app, call }) => {
  const untilEnd = (ctx) => new Promise((done) => ctx.onFinish(() => done()))
  const slow = (ctx) => ctx.setDeadline(0) ?? untilEnd(ctx)
  const wait = (error, ctx) => untilEnd(ctx)
  app
    .group('/a')
    .onError(wait)
    .formatError(() => 'shaped')
    .get('/', slow)
  app.group('/b').formatError(wait).get('/', slow)
  t.match(await call('/a'), { status: 503, text: 'shaped' })
  t.match(await call('/b'), { status: 503, json: { code: 'timeout' } })
})

test('an envelope that rejects costs only its reply', {}, async (t, { app, status }) => {
  const envelope = { data: (value) => value, error: () => Promise.reject(new Error('bug')) }
  app.group('/a', { envelope })
  t.equal(await status('/a/missing'), 500)
})

const stringifyJson = (value, _, indent) =>
  JSON.stringify(value, (key, item) => (item instanceof Set ? [...item] : item), indent)

test('stringifyJson writes all JSON', { stringifyJson }, async (t, { app, text, call }) => {
  const set = new Set([1])
  app.get('/returned', () => ({ set }))
  app.get('/json', (ctx) => ctx.json({ set }))
  app.get('/rendered', (ctx) => ctx.render({ set }))
  app.get('/vendor', { version: 'application/vnd.a.v1+json' }, () => ({ set }))
  app.get('/indented', (ctx) => ctx.json(set, 200, { indent: 1 }))
  app.get('/error', thrower(new HttpError(400, 'No', { details: set })))
  app.get('/own', { stringifyJson: () => '"own"' }, () => 1)
  app.get('/async', { stringifyJson: () => Promise.reject(new Error('bug')) }, () => 1)
  for (const path of ['/returned', '/json', '/rendered', '/vendor'])
    t.equal(await text(path), '{"set":[1]}', path)
  t.equal(await text('/indented'), '[\n 1\n]')
  t.strictSame((await call('/error')).json.details, [1])
  t.equal(await text('/own'), '"own"')
  t.equal((await call('/async')).status, 500)
})
