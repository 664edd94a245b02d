import { App } from 'larix'
import t from 'tap'
import { test } from '../support/suite.js'

const mark = (name) => (ctx, next) => ctx.appendHeader('x-marks', name) && next()

test('a resource has a route for each method, inherited ones too', {}, async (t, { app, call }) => {
  class Readable {
    get() {
      return this.text
    }
  }
  class Note extends Readable {
    text = 'note'
    routeOptions = { '*': { use: [mark('all')] }, put: { use: [mark('put')], limits: { body: 3 } } }
    async put(ctx) {
      this.text = await ctx.body.text()
    }
    helper() {}
  }
  app.resource('/note', new Note())
  t.match(await call('PUT /note', { body: 'new' }), {
    status: 204,
    headers: { 'x-marks': 'all, put' },
  })
  t.equal((await call('PUT /note', { body: 'long' })).status, 413)
  t.match(await call('/note'), { text: 'new', headers: { 'x-marks': /^all$/ } })
  t.match(await call('POST /note'), { status: 405, headers: { allow: 'GET, HEAD, OPTIONS, PUT' } })
  t.equal(app.routes()[0].handler, 'Note.get')
})

test('five names make a collection', {}, async (t, { app, text }) => {
  const say = (name) => (ctx) => [name, ...Object.values(ctx.params)].join(' ')
  const actions = Object.fromEntries(
    ['index', 'create', 'show', 'update', 'destroy'].map((name) => [name, say(name)]),
  )
  app.resource('/users/:id/posts', {
    ...actions,
    idParam: 'post',
    routeOptions: { '*': { name: 'posts' } },
  })
  const lines = ['GET ', 'POST ', 'GET /2', 'PUT /2', 'PATCH /2', 'DELETE /2'].map((line) =>
    line.replace(' ', ' /users/1/posts'),
  )
  t.strictSame(await Promise.all(lines.map((line) => text(line))), [
    'index 1',
    'create 1',
    'show 1 2',
    'update 1 2',
    'update 1 2',
    'destroy 1 2',
  ])
  t.equal(app.url('posts.show', { id: 1, post: 2 }), '/users/1/posts/2')
})

t.test('a resource with a mistake adds no route', async (t) => {
  const app = new App()
  t.throws(() => app.resource('/a', {}), /no method such as get/)
  t.throws(() => app.resource('/a', { get() {}, index() {} }), /there already/)
  t.throws(
    () => app.resource('/a', { get() {}, routeOptions: { GET: {} } }),
    /routeOptions has "GET"/,
  )
  t.strictSame(app.routes(), [])
})

t.test('conventions make routes from names', async (t) => {
  class Base {
    putAvatar() {}
  }
  class Users extends Base {
    send = () => {}
    get() {}
    photo() {}
    postPhoto() {}
    getPost() {}
    imageUrl() {}
    photoId() {}
    poster() {}
    _hidden() {}
    get computed() {
      throw new Error('A getter ran')
    }
  }
  const Minified = class a {
    static name = 'APIKeysId'
    delete() {}
    scopeId() {}
  }
  const app = new App()
  app.conventions(new Users())
  app.group('/v2', { wordSeparator: '-' }).conventions(new Minified())
  t.strictSame(app.handledPaths().split('\n'), [
    'DELETE /v2/api-keys/:id',
    'GET /users',
    'GET /users/image_url',
    'GET /users/photo',
    'GET /users/photo/:id',
    'GET /users/post',
    'GET /users/poster',
    'GET /v2/api-keys/:id/scope/:scopeId',
    'POST /users/photo',
    'PUT /users/avatar',
  ])
  t.throws(() => app.conventions(Users), /instances of named classes/)
})

test('integers go to the Id class, and other text to the gap', {}, async (t, { app, call }) => {
  class UsersId {
    photo(ctx) {
      return ctx.params
    }
  }
  class Users {
    gap = ':name'
    photo(ctx) {
      return ctx.params
    }
  }
  class Pages extends Users {
    gap = ':domain/:language'
  }
  class Years extends Users {
    gapTakesIntegers = true
  }
  app.conventions(new UsersId(), new Users(), new Pages(), new Years())
  t.strictSame((await call('/users/42/photo')).json, { id: '42' })
  t.strictSame((await call('/users/42a/photo')).json, { name: '42a' })
  t.strictSame((await call('/pages/a.test/de/photo')).json, { domain: 'a.test', language: 'de' })
  t.equal((await call('/pages/1/de/photo')).status, 404)
  t.strictSame((await call('/years/2030/photo')).json, { name: '2030' })
})

test(
  'trace and connect are routes only where routeOptions names them',
  {},
  async (t, { app, call }) => {
    const methods = { get: () => 'get', trace: () => 'trace', connect: () => 'connect' }
    app.resource('/helpers', methods)
    app.resource('/routes', { ...methods, routeOptions: { trace: {}, connect: {} } })
    t.equal(app.handledPaths(), 'CONNECT /routes\nGET /helpers\nGET /routes\nTRACE /routes')
    t.strictSame(
      [(await call('TRACE /routes')).text, (await call('TRACE /helpers')).status],
      ['trace', 405],
    )
  },
)

test('a module is a resource at its base if it says so', {}, async (t, { app, call }) => {
  class Shop {
    base = '/shop'
    use = [(ctx, next) => ctx.setHeader('x-shop', '1') && next()]
    get() {
      return this.base
    }
    show(ctx) {
      return ctx.params.id
    }
    routes(group) {
      group.get('/cart', () => 'cart')
    }
  }
  app.module(Object.assign(new Shop(), { asResource: true }))
  app.module(Object.assign(new Shop(), { base: '/plain' }))
  t.equal(app.handledPaths(), 'GET /plain/cart\nGET /shop\nGET /shop/:id\nGET /shop/cart')
  t.match(await call('/shop'), { text: '/shop', headers: { 'x-shop': '1' } })
  t.equal((await call('/shop/7')).text, '7')
})
