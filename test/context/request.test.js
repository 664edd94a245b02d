import { once } from 'node:events'
import { SOCKETS, test } from '../support/suite.js'
import { gate, sleep, turn } from '../support/waiting.js'

test('reads the URL, the query and the headers', {}, async (t, { app, call }) => {
  app.put('/a b', async (ctx) => {
    await turn()
    const headers = [
      ctx.header('X-One'),
      ctx.headers['x-one'],
      ctx.header('x-many'),
      ctx.header('constructor'),
    ]
    return [ctx.method, ctx.url, ctx.path, ctx.query, headers]
  })
  const url = '/a%20b?a=1&a=2&b=x+y%2B&c&d=100%&toString=%C3%A9&&e==f'
  const { json } = await call(`PUT ${url}`, { headers: { 'x-one': '1', 'x-many': ['a', 'b'] } })
  const query = { a: ['1', '2'], b: 'x y+', c: '', d: '100%', toString: 'é', e: '=f' }
  t.strictSame(json, ['PUT', url, '/a%20b', query, ['1', '1', 'a, b', null]])
})

test(
  'refuses a query that it cannot read whole',
  { limits: { keys: 3 } },
  async (t, { app, call }) => {
    app.get('/', (ctx) => ctx.query)
    const code = async (url) => (await call(url)).json.code
    t.equal(await code('/?a=%E9'), 'queryEncodingInvalid')
    t.equal(await code('/?__proto__=a&__proto__=b'), 'queryKeyForbidden')
    t.strictSame([await code('/?a&a&a'), await code('/?a&a&a&a')], [undefined, 'queryTooManyKeys'])
  },
)

test(
  'reads and writes cookies, signed ones too',
  { cookieSecret: ['new', 'old'] },
  async (t, { app, call }) => {
    app.get('/set', (ctx) =>
      ctx
        .setCookie('plain', 'a b;é', { httpOnly: true, maxAge: 60 })
        .setCookie('user', 'a.1', { signed: true }),
    )
    app.get('/get', (ctx) => [ctx.cookies.plain, ctx.signedCookies])
    const [plain, signed] = (await call('/set')).headers['set-cookie']
    t.equal(plain, 'plain=a%20b%3B%C3%A9; Max-Age=60; Path=/; HttpOnly')
    const pair = signed.split(';')[0]
    const read = async (cookie) => (await call('/get', { headers: { cookie } })).json
    t.strictSame(await read(`${plain.split(';')[0]}; ${pair}`), ['a b;é', { user: 'a.1' }])
    t.strictSame(
      await read(`${pair.replace('a.1', 'a.2')}; ${pair.replace('user', 'admin')}; x=%; y`),
      [null, {}],
    )
  },
)

test(
  'an older secret still verifies',
  { cookieSecret: ['new', 'old'] },
  async (t, { app, call }) => {
    const older = new app.constructor({ cookieSecret: 'old' })
    older.get('/', (ctx) => ctx.setCookie('user', 'a', { signed: true }))
    const cookie = (await older.inject({ url: '/' })).headers['set-cookie'][0].split(';')[0]
    app.get('/', (ctx) => ctx.signedCookies)
    t.strictSame((await call('/', { headers: { cookie } })).json, { user: 'a' })
  },
)

const FORWARDED = {
  host: 'Inner.test:81',
  'x-forwarded-for': '198.51.100.1, 203.0.113.7:4711, 10.0.0.2',
  'x-forwarded-host': 'forged.test, Outer.test, middle.test',
  'x-forwarded-proto': 'HTTPS',
}
for (const [trustProxy, ip, host] of [
  [false, '127.0.0.1', 'inner.test:81'],
  ['10.0.0.0/8', '127.0.0.1', 'inner.test:81'],
  [1, '10.0.0.2', 'middle.test'],
  [['loopback', '10.0.0.0/8'], '203.0.113.7', 'outer.test'],
  [true, '198.51.100.1', 'forged.test'],
]) {
  test(
    `trustProxy ${trustProxy} believes ${ip}`,
    { trustProxy },
    async (t, { app, call, transport }) => {
      app.get('/', (ctx) => [ctx.ip, ctx.host, ctx.protocol])
      const isSecure = ip !== '127.0.0.1' || transport.includes('TLS')
      t.strictSame((await call('/', { headers: FORWARDED })).json, [
        ip,
        host,
        isSecure ? 'https' : 'http',
      ])
    },
  )
}

test('negotiates types, languages and encodings', {}, async (t, { app, call }) => {
  app.get('/', (ctx) => [
    ctx.accepts('text/html', 'application/json'),
    ctx.languages,
    ctx.acceptsLanguage('en', 'de'),
    ctx.acceptsEncoding('br', 'gzip'),
  ])
  const headers = {
    accept: 'text/*;q=0.1, Application/JSON; charset=utf-8',
    'accept-language': 'en;q=0.5, de_CH',
    'accept-encoding': 'gzip, br',
  }
  t.strictSame((await call('/', { headers })).json, [
    'application/json',
    ['de-CH', 'en'],
    'de',
    'br',
  ])
  t.strictSame((await call('/')).json, ['text/html', [], 'en', null])
})

test('the signal does not fire for a request that goes well', {}, async (t, { app, text }) => {
  let signal
  app.post('/', async (ctx) => {
    signal = ctx.signal
    await ctx.body.text()
    await sleep(10)
    return `${signal.aborted}`
  })
  t.equal(await text('POST /', { body: 'x' }), 'false')
  await sleep(10)
  t.equal(signal.aborted, false)
})

test(
  'the signal fires when the client leaves, however late it is read',
  SOCKETS,
  async (t, { app, call, logs }) => {
    for (const delay of [0, 50]) {
      const controller = new AbortController()
      const fired = gate()
      app.get(`/${delay}`, async (ctx) => {
        controller.abort()
        if (delay) await sleep(delay)
        if (!ctx.signal.aborted) await once(ctx.signal, 'abort')
        fired.open(ctx.signal.reason.name)
        ctx.signal.throwIfAborted()
      })
      await t.rejects(call(`/${delay}`, { signal: controller.signal }))
      t.equal(await fired, 'AbortError')
    }
    t.strictSame(logs, [])
  },
)

test('Node objects are there only for routes that ask', {}, async (t, { app, call, logs }) => {
  app.post('/node', { node: true }, async (ctx) => `${ctx.node.req.url} ${await ctx.body.text()}`)
  app.get('/plain', (ctx) => ctx.node)
  t.equal((await call('/plain')).status, 500)
  t.match(logs[0].err.message, /node: true/)
  t.equal((await call('POST /node', { body: 'x' })).text, '/node x')
})

test('cookies may be raw UTF-8', {}, async (t, { app }) => {
  app.get('/', (ctx) => ctx.cookies.city)
  for (const cookie of [Buffer.from('city=Köln').toString('latin1'), 'city=Köln']) {
    t.equal((await app.inject({ url: '/', headers: { cookie } })).text(), 'Köln')
  }
})

test('a Node handler that replies after its deadline is ignored', {}, async (t, { app, call }) => {
  const [answered, late] = [gate(), gate()]
  app.get('/', { node: true }, async (ctx) => {
    const { res } = ctx.node
    ctx.setDeadline(1)
    await answered
    res.setHeader('x-late', '1')
    res.writeHead(200).end('late')
    late.open('survived')
  })
  t.equal((await call('/')).status, 503)
  answered.open()
  t.equal(await late, 'survived')
})

test(
  'a method in lower case is seen in upper case',
  { skip: /fast|node:http$/ },
  async (t, { app, text }) => {
    app.post('/', (ctx) => ctx.method)
    t.equal(await text('post /'), 'POST')
  },
)
