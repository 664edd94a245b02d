import { App, createLogger, dataEnvelope, HttpError } from 'larix'
import pino from 'pino'
import t from 'tap'
import { test } from '../support/suite.js'

const throwing = (error) => () => {
  throw error
}

test('an HttpError is a problem document', {}, async (t, { app, call, logs }) => {
  const options = {
    code: 'taken',
    details: { id: 1 },
    headers: { 'Retry-After': '3' },
    cause: 'secret',
  }
  app.get('/', throwing(new HttpError(409, 'The name is taken', options)))
  const { status, headers, json } = await call('/')
  t.strictSame(
    [status, headers['content-type'], headers['retry-after']],
    [409, 'application/problem+json', '3'],
  )
  t.strictSame(json, {
    type: 'about:blank',
    title: 'Conflict',
    status: 409,
    detail: 'The name is taken',
    code: 'taken',
    details: { id: 1 },
  })
  t.strictSame(logs, [])
})

test('any other throw is a logged 500 that shows nothing', {}, async (t, { app, call, logs }) => {
  const cyclic = {}
  cyclic.self = cyclic
  const handlers = [
    throwing(new Error('secret', { cause: cyclic })),
    throwing(null),
    () => Promise.reject('secret'),
    () => new Error('secret'),
    () => cyclic,
    () => () => {},
    () => ({
      get then() {
        throw new Error('secret')
      },
    }),
    (ctx) => ctx.status(99),
    (ctx) => ctx.setHeader('x-a', 'b\r\nx-b: secret'),
    (ctx) => ctx.setHeader('x a', 'b'),
    (ctx) => ctx.setHeader('x-a', '€'),
    throwing(new HttpError(400, 'secret', { headers: { 'x-a': '\n' } })),
    throwing(new HttpError(400, 'secret', { details: cyclic })),
  ]
  for (const [index, handler] of handlers.entries()) {
    app.get(`/${index}`, handler)
    t.strictSame((await call(`/${index}`)).json, {
      type: 'about:blank',
      title: 'Internal Server Error',
      status: 500,
    })
  }
  t.equal(logs.length, handlers.length)
  t.match(logs[0], {
    level: 'error',
    path: '/0',
    err: { stack: /errors\.test\.js/, cause: { self: '[circular]' } },
  })
})

test('debug shows the error', { debug: true }, async (t, { app, call }) => {
  app.get('/', throwing(new Error('the cause')))
  t.match((await call('/')).json, { detail: 'the cause', details: { stack: /errors\.test\.js/ } })
})

test(
  'request errors are logged on request',
  { logRequestErrors: true },
  async (t, { call, logs }) => {
    await call('/none?access_token=secret')
    t.notMatch(JSON.stringify(logs), 'secret')
    t.match(logs, [{ level: 'warn', path: '/none', err: { status: 404 } }])
  },
)

test('an error keeps the headers that are not about the old body', {}, async (t, { app, call }) => {
  app.get('/', (ctx) => {
    ctx.setHeader('x-kept', '1').setHeader('etag', '"1"').attachment('a.csv').text('old')
    throw new HttpError(400)
  })
  const { headers } = await call('/')
  t.strictSame(
    [headers['x-kept'], headers.etag, headers['content-disposition'], headers['content-type']],
    ['1', undefined, undefined, 'application/problem+json'],
  )
})

test('error hooks are asked from the inside out', {}, async (t, { app, call, logs }) => {
  app.use(async (ctx, next) => {
    await next()
    ctx.setHeader('x-error', ctx.response.error.message)
  })
  app.onError(async (error) => (error.message === 'outer' ? { by: 'app' } : undefined))
  const api = app.group('/api').onError((error, ctx) => {
    if (error.message === 'inner') return ctx.text('by api', 422)
    if (error.message === 'translated') throw new HttpError(404, 'gone')
  })
  api.get('/:kind', (ctx) => Promise.reject(new Error(ctx.params.kind)))
  t.match(await call('/api/inner'), {
    status: 422,
    text: 'by api',
    headers: { 'x-error': 'inner' },
  })
  t.match(await call('/api/translated'), { status: 404, json: { detail: 'gone' } })
  t.strictSame(logs, [])
  t.match(await call('/api/outer'), { status: 500, json: { by: 'app' } })
  t.match(await call('/api/nobody'), { status: 500, json: { status: 500 } })
  t.strictSame(
    logs.map(({ err }) => err.message),
    ['outer', 'nobody'],
  )
})

test(
  'the bundled envelope wraps data and errors',
  { envelope: dataEnvelope },
  async (t, { app, text }) => {
    app.get('/', async (ctx) => ({ name: (await ctx.args()).requireString('name') }))
    app.get('/fails', throwing(new Error('secret')))
    app.get('/bare', { envelope: false }, () => [1])
    app.get('/text', () => 'text')
    t.equal(await text('/?name=a'), '{"data":{"name":"a"},"error":null}')
    t.equal(await text('/'), '{"data":null,"error":"nameInvalid"}')
    t.equal(await text('/none'), '{"data":null,"error":"notFound"}')
    t.equal(await text('/fails'), '{"data":null,"error":"internalServerError"}')
    t.strictSame([await text('/bare'), await text('/text')], ['[1]', 'text'])
  },
)

test('an envelope that throws gives a plain 500', {}, async (t, { app, call }) => {
  const broken = throwing(new Error('broken'))
  app.group('/a', { envelope: { data: broken, error: broken } }).get('', () => [])
  t.match(await call('/a'), { status: 500, json: { title: 'Internal Server Error' } })
  t.equal((await call('/a/none')).status, 500)
})

t.test('pino drops in as the logger', async (t) => {
  const lines = []
  const app = new App({ logger: pino({}, { write: (line) => lines.push(JSON.parse(line)) }) })
  app.get('/', throwing(new TypeError('broken')))
  await app.inject({ url: '/' })
  t.match(lines, [{ level: 50, path: '/', err: { type: 'TypeError', stack: /broken/ } }])
})

t.test('the default logger has levels and children, and writes one line an entry', async (t) => {
  const lines = []
  const logger = createLogger({ level: 'warn', destination: { write: (line) => lines.push(line) } })
  logger.info('dropped')
  logger.child({ a: 1 }).child({ b: 2n }).warn({ c: 3 }, 'two\nlines')
  t.match(
    lines.join(''),
    /^{"level":"warn","time":"[^"]+","a":1,"b":"2","c":3,"msg":"two\\nlines"}\n$/,
  )
  t.throws(() => createLogger({ level: 'loud' }), /"loud" is no log level/)
})

test(
  'a rewriter or middleware that returns nonsense gives a 500',
  {},
  async (t, { app, status, logs }) => {
    const changes = {
      '/object': () => ({ url: new URL('http://a.test/') }),
      '/promise': () => Promise.reject(new Error('broken')),
    }
    app.use({ rewrite: ({ url }) => changes[url]?.() })
    const unreadable = Object.defineProperty({}, 'then', { get: throwing(new Error('no then')) })
    app.get('/then', { use: [() => unreadable] }, () => {})
    for (const path of ['/object', '/promise', '/then']) t.equal(await status(path), 500)
    t.match(
      logs.map(({ err }) => err.message),
      [/as a string/, /asynchronous/, /no then/],
    )
  },
)

t.test('a logger that throws ends neither a task nor a late next', async (t) => {
  const warnings = t.capture(process, 'emitWarning')
  const destination = { write: throwing(new Error('disk full')) }
  const app = new App({ logger: createLogger({ destination }) })
  let lateNext
  app.get('/', { use: [(_, next) => void (lateNext = next)] }, () => {})
  app.task('/fails', throwing(new Error('broken'))).startTask('/fails')
  await app.inject({ url: '/' })
  lateNext()
  await app.close()
  t.equal(warnings().length, 2)
})
