import { App, Group } from 'larix'
import t from 'tap'
import { test } from '../support/suite.js'

const mark = (name) => (ctx, next) => {
  ctx.appendHeader('x-marks', name)
  return next()
}
const marks = (reply) => [reply.status, reply.headers['x-marks']]

test(
  'use covers a group and its subgroups, before or after, and no sibling',
  {},
  async (t, { app, call }) => {
    const a = app.group('/a', { use: [mark('a')] })
    a.group('/in').get('/x', { use: [mark('route')] }, () => 'x')
    app.group('/b').get('', () => 'b')
    t.strictSame(marks(await call('/a/in/x')), [200, 'a, route'])
    app.use(mark('app'))
    a.use(mark('late'))
    t.strictSame(marks(await call('/a/in/x')), [200, 'app, a, late, route'])
    t.strictSame(marks(await call('/b')), [200, 'app'])
  },
)

test('a group can drop what it would inherit', {}, async (t, { app, call }) => {
  app.use(mark('app')).before(() => 'blocked')
  app.group('/open', { inherit: false, use: [mark('own')] }).get('/', () => 'open')
  const reply = await call('/open')
  t.strictSame([reply.text, reply.headers['x-marks']], ['open', 'own'])
})

test(
  'misses and errors pass through the group that owns the path',
  {},
  async (t, { app, call }) => {
    app.use(mark('app'))
    app.group('', { use: [mark('unrelated')] }).get('/other', () => 'other')
    const org = app.group('/orgs/:org').use(async (ctx, next) => {
      await next()
      ctx.appendHeader('x-marks', ctx.params.org)
    })
    org.get('/x', () => Promise.reject(new Error('broken')))
    const expected = {
      '/orgs/o/none': 404,
      'PUT /orgs/o/x': 405,
      'OPTIONS /orgs/o/x': 204,
      '/orgs/o/x/': 301,
      '/orgs/o/x': 500,
      '/orgs/o/%zz': 400,
    }
    for (const [line, status] of Object.entries(expected))
      t.strictSame(marks(await call(line)), [status, 'app, o'], line)
    t.strictSame(marks(await call('/orgsx')), [404, 'app'])
  },
)

test('404 and 405 can be replaced for each group', {}, async (t, { app, call }) => {
  app.notFound(() => 'root')
  const api = app.group('/api').notFound((ctx) => ({ missing: ctx.path, route: ctx.route ?? null }))
  api.methodNotAllowed((ctx) => `try ${ctx.response.header('allow')}`)
  api.group('/in').put('/x', () => 'x')
  t.match(await call('/apix'), { status: 404, text: 'root' })
  t.match(await call('/api/in/y'), { status: 404, text: '{"missing":"/api/in/y","route":null}' })
  t.match(await call('/api/in/x'), { status: 405, text: 'try OPTIONS, PUT' })
})

test('one group can be mounted twice, and grow later', {}, async (t, { app, call }) => {
  const shared = new Group({ use: [mark('shared')] })
  const early = shared.get('/early', (ctx) => ctx.route.path)
  app.mount('/one', shared)
  app.group('/two', { use: [mark('two')] }).mount('/', shared)
  shared.group('/sub').get('/late', (ctx) => ctx.route.path)
  t.match(await call('/one/early'), { text: '/one/early', headers: { 'x-marks': /^shared$/ } })
  t.match(await call('/two/sub/late'), {
    text: '/two/sub/late',
    headers: { 'x-marks': 'two, shared' },
  })
  early.remove()
  t.equal(app.handledPaths(), 'GET /one/sub/late\nGET /two/sub/late')
})

test('a mounted app keeps its options and still serves alone', {}, async (t, { app, status }) => {
  const child = new App({ basePath: '/v2', limits: { body: 2 } })
  child.post('/x', (ctx) => ctx.body.text())
  app.mount('/child', child)
  t.equal(await status('POST /child/v2/x', { body: 'ab' }), 200)
  t.equal(await status('POST /child/v2/x', { body: 'abc' }), 413)
  t.equal((await child.inject({ method: 'POST', url: '/v2/x', body: 'a' })).text(), 'a')
})

test('modules nest, and named middleware is found above them', {}, async (t, { app, call }) => {
  const orders = {
    base: '/orders',
    requires: ['audit'],
    routes: (group) => group.get('/', { use: ['auth'] }, () => 'orders'),
  }
  const admin = app.group('/admin')
  admin.module({ base: '/shop', requires: ['auth'], use: [mark('shop')], modules: [orders] })
  app.define('auth', mark('outer')).define('audit', mark('audit'))
  admin.define('auth', mark('auth'))
  t.strictSame(marks(await call('/admin/shop/orders')), [200, 'auth, shop, audit, auth'])
})

t.test('a missing name fails at start-up, or at once after it', async (t) => {
  const app = new App()
  app.group('/sibling').define('auth', mark('auth'))
  app.module({ base: '/shop', requires: ['auth'] })
  await t.rejects(app.listen({ port: 0 }), /\/shop needs the middleware "auth"/)
  t.throws(() => app.listener, /"auth"/)
  app.define('auth', mark('auth'))
  t.type(app.listener, 'function')
  t.throws(() => app.use('other'), /"other"/)
  t.throws(() => app.get('/', { use: ['other'] }, () => 1), /"other"/)
  t.throws(() => app.module({ requires: ['other'] }), /"other"/)
  t.equal((await app.inject({ url: '/' })).status, 404)
})

t.test('lists its routes, read-only', async (t) => {
  const app = new App({ meta: { team: 'core' } })
  const api = app.group('/api', {
    tags: ['api'],
    use: [
      function auth(_, next) {
        return next()
      },
    ],
  })
  api.on(
    ['PUT', 'GET'],
    '/b/:id',
    { name: 'b', meta: { cost: 2 }, tags: ['b'] },
    function showB() {},
  )
  app.post('/a', () => {})
  t.equal(app.handledPaths(), 'GET /api/b/:id\nPOST /a\nPUT /api/b/:id')
  const [first] = app.routes()
  t.has(first, { method: 'PUT', name: 'b', meta: { team: 'core', cost: 2 }, tags: ['api', 'b'] })
  t.throws(() => (first.path = '/c'), TypeError)
  t.strictSame(app.routeTable().split('\n'), [
    'METHOD  PATH        NAME  HANDLER      MIDDLEWARE',
    'POST    /a                (anonymous)',
    'GET     /api/b/:id  b     showB        auth',
    'PUT     /api/b/:id  b     showB        auth',
  ])
})
