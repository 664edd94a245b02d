import { once } from 'node:events'
import { App } from 'larix'
import {
  health,
  methodOverride,
  preset,
  requestId,
  securityHeaders,
  timeout,
} from 'larix/middleware'
import t from 'tap'
import { startNode } from '../support/process.js'
import { test } from '../support/suite.js'
import { gate } from '../support/waiting.js'

test('security headers can be changed, and stay on errors', {}, async (t, { app, call }) => {
  app.use(
    securityHeaders({
      'X-Frame-Options': 'DENY',
      'strict-transport-security': false,
      'permissions-policy': 'camera=()',
    }),
  )
  app.get('/own', (ctx) => ctx.setHeader('referrer-policy', 'origin'))
  t.equal((await call('/own')).headers['referrer-policy'], 'origin')
  const { headers } = await call('/none')
  t.has(headers, {
    'x-frame-options': 'DENY',
    'x-content-type-options': 'nosniff',
    'permissions-policy': 'camera=()',
    'referrer-policy': 'no-referrer',
  })
  t.equal(headers['strict-transport-security'], undefined)
  t.throws(() => securityHeaders({ a: 'b\n' }), { code: 'ERR_INVALID_CHAR' })
})

test(
  'a request id is kept if well-formed, and reaches the log',
  { use: [requestId()] },
  async (t, { app, call, logs }) => {
    app.get('/', () => JSON.parse('{'))
    const idFor = async (id) =>
      (await call('/', { headers: { 'x-request-id': id } })).headers['x-request-id']
    t.equal(await idFor('abc-1'), 'abc-1')
    t.equal(logs[0].requestId, 'abc-1')
    for (const id of ['<b>', 'a'.repeat(129)]) t.match(await idFor(id), /^[0-9a-f-]{36}$/)
  },
)

test(
  'a time-out answers and fires the signal',
  { use: [timeout(10)] },
  async (t, { app, call, logs }) => {
    const fired = gate()
    app.get('/', async ({ signal }) => {
      fired.open(await once(signal, 'abort'))
      signal.throwIfAborted()
    })
    t.match(await call('/'), {
      status: 503,
      json: { detail: 'The request took longer than 10 ms' },
    })
    await fired
    t.equal(logs.length, 1)
  },
)

test('only a POST can stand for another method', {}, async (t, { app, text }) => {
  app.use(methodOverride()).on(['GET', 'POST'], '/', (ctx) => ctx.method)
  app.delete('/', (ctx) => `deleted by ${ctx.method}`)
  const as = (method) => ({ headers: { 'x-http-method-override': method } })
  t.strictSame(
    [await text('POST /', as('delete')), await text('POST /?_method=DELETE')],
    Array(2).fill('deleted by DELETE'),
  )
  t.strictSame(
    [await text('GET /', as('DELETE')), await text('POST /', as('GET'))],
    ['GET', 'POST'],
  )
  t.throws(() => app.group('/a').use(methodOverride()), /pass it to app.use/)
})

test('readiness follows its checks and the shutdown', {}, async (t, { app, call }) => {
  let database = () => true
  app.use(() => 'auth would refuse')
  health(app, { timeout: 10, checks: { database: () => database() } })
  t.match(await call('/readyz'), { status: 200, json: { checks: { database: 'ok' } } })
  for (database of [() => false, () => JSON.parse('{'), () => gate()]) {
    t.match(await call('/readyz'), { status: 503, json: { checks: { database: 'failed' } } })
  }
  const closed = app.close({ delay: 300 })
  t.match(await app.inject({ url: '/readyz' }), { status: 503, body: /closing/ })
  t.equal((await app.inject({ url: '/healthz' })).status, 200)
  await closed
})

t.test('the preset follows the environment', async (t) => {
  const headersWith = async (environment) => {
    const app = new App(preset({ LOG_LEVEL: 'Warning', ...environment }))
    app.get('/', () => 'x'.repeat(2000))
    return (
      await app.inject({
        url: '/',
        headers: { origin: 'https://b.test', 'accept-encoding': 'gzip' },
      })
    ).headers
  }
  const plain = await headersWith({ CORS_ORIGINS: '' })
  t.match(plain, {
    'content-encoding': 'gzip',
    'x-request-id': /./,
    'x-content-type-options': 'nosniff',
    'access-control-allow-origin': undefined,
  })
  t.match(
    await headersWith({
      GZIP_LEVEL: '0',
      CORS_ORIGINS: '"https://a.test, https://b.test"',
      CORS_CREDENTIALS: 'TRUE',
    }),
    {
      'content-encoding': undefined,
      'access-control-allow-origin': 'https://b.test',
      'access-control-allow-credentials': 'true',
    },
  )
  t.equal((await headersWith({ CORS_ENABLED: '1' }))['access-control-allow-origin'], '*')
  t.equal(
    (await headersWith({ CORS_ENABLED: 'no', CORS_ORIGINS: '*' }))['access-control-allow-origin'],
    undefined,
  )
  t.equal(preset({}).use[0].name, 'accessLog')
})

t.test('a bad value stops the preset with its name', async (t) => {
  const bad = {
    PORT: '65536',
    GZIP_LEVEL: '10',
    CORS_ENABLED: 'maybe',
    CORS_ORIGINS: 'a.test',
    CORS_HEADERS: 'a:b',
    CORS_CREDENTIALS: '2',
    LOG_LEVEL: 'loud',
  }
  for (const [name, value] of Object.entries(bad))
    t.throws(() => preset({ [name]: value }), new RegExp(`^${name}="${value}" is not valid`))
  t.throws(
    () => preset({ CORS_ENABLED: 'true', CORS_CREDENTIALS: 'true' }),
    /CORS_CREDENTIALS needs a list/,
  )
})

t.test('GZIP_LEVEL=-1 is the default level', async (t) => {
  const bodyWith = async (GZIP_LEVEL) => {
    const app = new App(preset({ LOG_LEVEL: 'warn', GZIP_LEVEL }))
    app.get('/', () => Array.from({ length: 2000 }, (_, index) => index * index))
    return (await app.inject({ url: '/', headers: { 'accept-encoding': 'gzip' } })).body
  }
  t.same(await bodyWith('-1'), await bodyWith(''))
  t.notSame(await bodyWith('-1'), await bodyWith('1'))
  t.throws(() => preset({ GZIP_LEVEL: '-2' }), /GZIP_LEVEL="-2" is not valid/)
})

t.test("the preset's access log follows the logger's level", async (t) => {
  const program = `
    import { App } from 'larix'
    import { preset } from 'larix/middleware'
    const options = preset({ LOG_LEVEL: 'warn' })
    const app = new App(options)
    for (const level of ['warn', 'info', 'error']) {
      options.logger.level = level
      await app.inject({ url: '/' + level })
    }`
  const child = startNode(t, ['--input-type=module', '-e', program])
  await child.exited
  t.same(child.output.match(/"url":"[^"]*"/g), ['"url":"/info"'])
})
