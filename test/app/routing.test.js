import http2 from 'node:http2'
import { connect } from 'node:net'
import { readFileSync } from 'node:fs'
import { App, Group, RouteError } from 'larix'
import { serveStatic } from 'larix/middleware'
import t from 'tap'
import { HTTP1, test } from '../support/suite.js'

const cases = JSON.parse(readFileSync(new URL('../router/routing.json', import.meta.url), 'utf8'))

test('answers the routing cases', { trailingSlash: 'strict' }, async (t, { app, call }) => {
  for (const { routes, requests } of cases.match) {
    // A client cannot send what is not ASCII unescaped.
    const sendable = requests.filter(([url]) => /^[!-~]+$/.test(url))
    const added = routes.map((path, index) => app.get(path, (ctx) => [index, ctx.params]))
    const answers = []
    for (const [url] of sendable) {
      const { status, json } = await call(url)
      answers.push(status === 200 ? [url, ...json] : [url, { 400: 'URIError', 404: null }[status]])
    }
    t.strictSame(answers, sendable)
    for (const route of added) route.remove()
  }
})

test('takes any method', {}, async (t, { app, text, call }) => {
  app.on(['LINK', 'propfind'], '/a', (ctx) => ctx.method)
  t.equal(await text('LINK /a'), 'LINK')
  t.equal(await text('PROPFIND /a'), 'PROPFIND')
  t.match(await call('/a'), { status: 405, headers: { allow: 'LINK, OPTIONS, PROPFIND' } })
})

test('the path decides before the method does', {}, async (t, { app, text, call }) => {
  app.all('/a/b', () => 'any')
  app.get('/a/*', () => 'rest')
  app.head('/*', (ctx) => ctx.status(418))
  const own = app.put('/a/b', () => 'put')
  t.equal(await text('/a/b'), 'any')
  t.equal(await text('PURGE /a/b'), 'any')
  t.equal(await text('PUT /a/b'), 'put')
  t.equal((await call('HEAD /a/c')).status, 200)
  t.equal((await call('HEAD /c')).status, 418)
  own.remove()
  t.equal(await text('PUT /a/b'), 'any')
})

test('answers HEAD, OPTIONS and other methods by itself', {}, async (t, { app, call }) => {
  app.get('/a', () => 'héllo')
  app.post('/:x', () => 'posted')
  t.match(await call('HEAD /a'), { status: 200, text: /^$/, headers: { 'content-length': '6' } })
  const allow = /^GET, HEAD, OPTIONS, POST$/
  t.match(await call('OPTIONS /a'), { status: 204, headers: { allow } })
  t.match(await call('DELETE /a'), { status: 405, headers: { allow }, json: { status: 405 } })
  t.match(await call('OPTIONS *'), { status: 204, headers: { allow } })
  t.equal((await call('OPTIONS /a/b')).status, 404)
})

test('redirects to the slash that a route has', {}, async (t, { app, call }) => {
  app.all('/a', () => 'a')
  app.get('/b/', () => 'b')
  t.match(await call('/a/?x=1&y'), { status: 301, headers: { location: /^\/a\?x=1&y$/ } })
  t.match(await call('HEAD /b'), { status: 301, headers: { location: /^\/b\/$/ } })
  t.match(await call('POST /a/'), { status: 308, headers: { location: /^\/a$/ } })
})

test('never redirects to another origin', {}, async (t, { app, call }) => {
  app.get('/:one', () => 'one')
  app.get('//:two', () => 'two')
  t.equal((await call('//other.test/')).status, 404)
  t.equal((await call('/\\other.test/')).headers.location, '/%5Cother.test')
})

test('can ignore the last slash', { trailingSlash: 'ignore' }, async (t, { app, text, status }) => {
  app.get('/a/:id', (ctx) => ctx.params.id)
  app.get('/b/', () => 'b')
  app.get('/a/*', () => 'rest')
  t.strictSame([await text('/a/1/'), await text('/b'), await text('/a/1/2')], ['1', 'b', 'rest'])
  t.equal(await status('POST /b'), 405)
})

test('can ignore letter case', { letterCase: 'ignore' }, async (t, { app, text }) => {
  app.get('/Users/:name.JSON', (ctx) => ctx.params.name)
  t.equal(await text('/uSERS/Ada.json'), 'Ada')
  t.equal(await text('/%55sers/%C3%89.Json'), 'É')
})

test(
  'can redirect to the case of the route',
  { letterCase: 'redirect' },
  async (t, { app, call }) => {
    app.get('/Users/:name/files/*', () => 'files')
    app.get('/a', () => 'lower')
    app.get('/A', () => 'upper')
    const location = async (url) => (await call(url)).headers.location
    t.equal(await location('/USERS/A%20b/Files/X/Y?Q=1'), '/Users/A%20b/files/X/Y?Q=1')
    t.equal(await location('/users/x/FILES'), '/Users/x/files')
    t.equal((await call('/A')).text, 'upper')
  },
)

test('puts every route below the base path', { basePath: '/v1/' }, async (t, { app, status }) => {
  t.equal(app.get('/', () => 'root').path, '/v1')
  t.strictSame([await status('/v1'), await status('/')], [200, 404])
})

test('routes an absolute-form target by its path', { skip: /http2/ }, async (t, { app, text }) => {
  app.get('/', (ctx) => `${ctx.host} ${ctx.url}`)
  t.equal(await text('HTTP://Example.test:81?a=1'), 'example.test:81 /?a=1')
})

test('adds and removes routes while serving', {}, async (t, { app, status }) => {
  t.equal(await status('/a'), 404)
  const route = app.get('/a', () => 'a')
  t.equal(await status('/a'), 200)
  route.remove()
  route.remove()
  t.equal(await status('/a'), 404)
})

test('keeps the params of a route that has many', {}, async (t, { app, call }) => {
  const names = Array.from({ length: 32 }, (_, index) => `p${index}`)
  app.get(names.map((name) => `/:${name}`).join(''), async (ctx) => {
    await app.inject({ url: '/other' })
    return Object.values(ctx.params)
  })
  t.strictSame((await call(`/${names.join('/')}`)).json, names)
})

test('falls through to another listener', {}, async (t, { app, call }) => {
  app.use(() => 'middleware')
  app.get('/a', () => 'a')
  app.group('/own').notFound(() => 'own')
  app.fallback((req, res) => {
    if (req.url === '/throws') throw new Error('broken')
    res.end(`${req.method} ${req.url}`)
  })
  t.equal((await call('/b?c')).text, 'GET /b?c')
  t.equal((await call('POST /a')).text, 'POST /a')
  t.equal((await call('/own/x')).text, 'middleware')
  t.equal((await call('/throws')).status, 500)
})

test('a URL past the limit meets the header limit first', HTTP1, async (t, { status }) => {
  t.equal(await status('/'.padEnd(16000, 'a')), 404)
  t.equal(await status('/'.padEnd(17000, 'a')), 431)
})

t.test('a URL past the limit is a 414', async (t) => {
  const app = new App()
  app.get('/:x', () => 'x')
  for (const [length, status] of [
    [16384, 200],
    [16385, 414],
    [163840, 414],
  ]) {
    t.equal((await app.inject({ url: '/'.padEnd(length, 'a') })).status, status)
  }
})

t.test('refuses mistakes when they are made, and changes nothing', async (t) => {
  const app = new App({ overlap: 'forbid' })
  const handler = () => 'x'
  app.post('/a/:id', handler)
  t.throws(() => app.on(['GET', 'POST'], '/a/:name', handler), RouteError)
  t.throws(() => app.post('/a/new', handler), /same place/)
  t.throws(() => app.group('/g').get('x', handler), /start it with "\/"/)
  t.throws(() => app.get('/b', handler, handler), /use: \[/)
  t.throws(() => app.get('/b'), /must be a function/)
  t.throws(() => app.get('/b', { body: {} }, handler), /Standard Schema/)
  t.throws(() => app.get('/b', { limits: { body: '1mb' } }, handler), /limits.body/)
  t.throws(() => new App({ trailingSlash: true }), /trailingSlash must be one of/)

  const group = new Group()
  group.get('/fine', handler)
  group.post('/:other', handler)
  t.throws(() => app.mount('/a', group), RouteError)
  t.throws(() => group.group('/in').mount('/loop', group), /inside itself/)
  t.equal(app.handledPaths(), 'POST /a/:id')
})

test('a redirect keeps what a rewriter took off the URL', {}, async (t, { app, call }) => {
  app.use({ rewrite: ({ url }) => ({ url: url.replace(/^\/[^/]*/, '') }) })
  app.get('/', () => 'root')
  app.get('/shop', () => 'shop')
  t.match(await call('/de/shop/?a=1'), { status: 301, headers: { location: /^\/de\/shop\?a=1$/ } })
  t.equal((await call('//shop/')).status, 404)
})

for (const fallback of [undefined, 'index.html']) {
  test(
    `serveStatic on /* hides no redirect, with the fallback ${fallback}`,
    { letterCase: 'redirect' },
    async (t, { app, call }) => {
      const root = t.testdir({ 'index.html': 'home', docs: { 'index.html': 'folder' } })
      app.get('/*', serveStatic({ root, fallback }))
      for (const path of ['/api/users', '/api/teams/', '/docs']) app.get(path, () => 'route')
      t.match(await call('/api/users/?a=1'), {
        status: 301,
        headers: { location: '/api/users?a=1' },
      })
      t.match(await call('/api/teams'), { status: 301, headers: { location: '/api/teams/' } })
      t.match(await call('/API/users'), { status: 301, headers: { location: '/api/users' } })
      t.match(await call('/docs/'), { status: 200, text: 'folder' })
      t.equal((await call('/other/')).status, fallback ? 200 : 404)
    },
  )
}

t.test('CONNECT to an authority goes to a route for CONNECT at /', async (t) => {
  const app = new App()
  const ask = (url) => app.inject({ method: 'CONNECT', url })
  app.all('/', () => 'all')
  t.equal((await ask('example.test:443')).status, 404)
  app.on('CONNECT', '/*', (ctx) => ctx.text(`no way to ${ctx.url}`, 403))
  t.equal((await ask('example.test:443')).text(), 'no way to example.test:443')
  t.equal((await ask('/path')).text(), 'no way to /path')
})

test(
  'CONNECT is answered on a socket',
  { skip: /TLS|inject|node:http/ },
  async (t, { app, start }) => {
    app.on('CONNECT', '/', (ctx) => ctx.text(`no way to ${ctx.url}`, 403))
    const socket = connect((await start()).port, '127.0.0.1')
    socket.write(
      'CONNECT example.test:443 HTTP/1.1\r\nHost: example.test:443\r\nConnection: close\r\n\r\n',
    )
    t.match((await socket.toArray()).join(''), /^HTTP\/1.1 403 [^]*no way to example.test:443$/)
  },
)

test('CONNECT is answered over HTTP/2', { skip: /^(?!node:http2)/ }, async (t, { app, start }) => {
  app.on('CONNECT', '/', (ctx) => ctx.text(`no way to ${ctx.url}`, 403))
  const session = http2.connect(`http://127.0.0.1:${(await start()).port}`)
  const stream = session.request({ ':method': 'CONNECT', ':authority': 'example.test:443' })
  t.equal((await stream.end().toArray()).join(''), 'no way to example.test:443')
  session.destroy()
})
