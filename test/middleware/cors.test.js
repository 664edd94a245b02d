import { HttpError } from 'larix'
import { cors } from 'larix/middleware'
import t from 'tap'
import { test } from '../support/suite.js'

const corsHeaders = ({ headers }) =>
  Object.fromEntries(
    Object.entries(headers).filter(([name]) => /^(access-control|vary)/.test(name)),
  )

test(
  'allows the origins that are listed, fit a pattern, or a function takes',
  {},
  async (t, { app, call }) => {
    const rules = {
      list: [
        'https://App.test:443/',
        'https://*.app.test',
        'https://Bücher.test',
        /^https:\/\/pr-\d+\.test$/g,
      ],
      fn: async (origin) => origin === 'https://app.test',
      open: '*',
    }
    for (const [name, origin] of Object.entries(rules))
      app.get(`/${name}`, { use: [cors({ origin })] }, () => 'ok')
    const reply = async (path, origin) =>
      corsHeaders(await call(path, { headers: origin ? { origin } : {} }))
    for (const origin of [
      'https://app.test',
      'https://a.b.app.test',
      'https://xn--bcher-kva.test',
      'https://pr-1.test',
      'https://pr-1.test',
    ]) {
      t.strictSame(await reply('/list', origin), {
        vary: 'Origin',
        'access-control-allow-origin': origin,
      })
    }
    for (const origin of [
      'http://app.test',
      'https://app.test.other.test',
      'https://xapp.test',
      'null',
      undefined,
    ]) {
      t.strictSame(
        [await reply('/list', origin), await reply('/fn', origin)],
        [{ vary: 'Origin' }, { vary: 'Origin' }],
      )
    }
    t.equal(
      (await reply('/fn', 'https://app.test'))['access-control-allow-origin'],
      'https://app.test',
    )
    t.strictSame(await reply('/open'), { 'access-control-allow-origin': '*' })
  },
)

test(
  'on a group it answers preflights before auth, and stays on refusals',
  {},
  async (t, { app, call }) => {
    const origin = 'https://app.test'
    const auth = (ctx, next) => (ctx.query.key ? next() : Promise.reject(new HttpError(401)))
    app.get('/api/item', () => 'public')
    const api = app.group('/api', {
      use: [cors({ origin, credentials: true, expose: ['x-id'], maxAge: 60 }), auth],
    })
    api.put('/item', () => JSON.parse('{'))
    api.put('/own', () => {})
    const preflight = await call('OPTIONS /api/item', {
      headers: {
        origin,
        'access-control-request-method': 'PUT',
        'access-control-request-headers': 'x-a',
      },
    })
    const always = {
      'access-control-allow-origin': origin,
      'access-control-allow-credentials': 'true',
      'access-control-expose-headers': 'x-id',
    }
    t.equal(preflight.status, 204)
    t.strictSame(corsHeaders(preflight), {
      ...always,
      vary: 'Origin, Access-Control-Request-Headers',
      'access-control-allow-methods': 'GET, HEAD, POST, PUT, PATCH, DELETE',
      'access-control-allow-headers': 'x-a',
      'access-control-max-age': '60',
    })
    for (const [line, status] of Object.entries({
      'PUT /api/item': 401,
      'PUT /api/item?key=1': 500,
      '/api/none?key=1': 404,
      '/api/own?key=1': 405,
    })) {
      const reply = await call(line, { headers: { origin } })
      t.strictSame([reply.status, corsHeaders(reply)], [status, { ...always, vary: 'Origin' }])
    }
  },
)

t.test('refuses unsafe or mistaken options at start-up', async (t) => {
  t.throws(() => cors({ origin: '*', credentials: true }), /"\*" with credentials/)
  t.throws(() => cors({ origin: ['https://a.test', ' * '], credentials: true }), TypeError)
  t.throws(() => cors({ origin: 'app.test' }), /not "app.test"/)
  t.throws(() => cors({ origin: 'https://a.test,b.test' }), TypeError)
  t.throws(() => cors({}), /not "undefined"/)
})
