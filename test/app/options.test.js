import { App, Group, HttpError, Token } from 'larix'
import t from 'tap'
import { memoryLogger } from '../support/suite.js'
import { turn } from '../support/waiting.js'

const handler = () => 'secret'
const auth = () => new HttpError(401)

t.test('what would leave a route without its guard is refused', async (t) => {
  const app = new App()
  const mistakes = [
    [() => app.group('/admin', auth), /pass middleware as { use/],
    [() => app.group('/admin', [auth]), /pass middleware as { use/],
    [() => app.group('/admin', { middleware: [auth] }), /"middleware" is not an option/],
    [() => new Group({ uses: [auth] }), /"uses" is not an option of new Group/],
    [() => new App({ bodyLimit: 1 }), /"bodyLimit" is not an option of new App/],
    [() => app.get('/', { preHandler: auth }, handler), /"preHandler" is not an option of \//],
    [() => app.get('/', { host: 'admin.test' }, handler), /"host" is not an option/],
    [() => app.ws('/', { origins: [] }, handler), /"origins" is not an option/],
    [() => app.mount('/admin', new Group(), { use: [auth] }), /takes no options/],
    [() => app.resource('/', { get: handler }, { use: [auth] }), /routeOptions/],
    [() => app.resource('/', { get: handler, use: [auth] }), /routeOptions/],
    [() => app.use('/admin', auth), /takes no path/],
    [() => app.use((req, res, next) => next(req, res)), /fromNode/],
    [() => app.post('/', { body: null }, handler), /body is not a Standard Schema/],
    [() => app.ws('/', { maxPayload: '1mb' }, handler), /maxPayload must be from 1/],
    [() => app.ws('/', { pingInterval: Infinity }, handler), /pingInterval must be from 0/],
    [() => app.ws('/', { protocols: 'chat' }, handler), /protocols must be a list/],
    [() => app.ws('/', { origin: /a/ }, handler), /origin must be/],
    [() => new App({ tasks: { concurrency: '4' } }), /concurrency must be at least 1/],
  ]
  for (const [mistake, message] of mistakes) t.throws(mistake, message)
  t.equal(app.handledPaths(), '')
})

t.test('options may be static, or getters of a module', async (t) => {
  class Users {
    static routeOptions = { '*': { use: [auth] } }
    get() {}
  }
  class Admin {
    ownField = 1
    get host() {
      return 'admin.test'
    }
    routes(group) {
      group.get('/admin', handler)
    }
  }
  const app = new App().module(new Admin())
  app.conventions(new Users())
  app.resource('/people', new Users())
  const status = async (url, host = 'a.test') =>
    (await app.inject({ url, headers: { host } })).status
  t.strictSame([await status('/users'), await status('/people')], [401, 401])
  t.strictSame([await status('/admin'), await status('/admin', 'admin.test')], [404, 200])
})

/** The process warnings that `work` causes. */
async function warningsOf(work) {
  const messages = []
  const listen = ({ message }) => messages.push(message)
  process.on('warning', listen)
  await work()
  await turn()
  process.off('warning', listen)
  return messages
}

t.test('a guard among extra arguments is refused', async (t) => {
  const app = new App()
  const hooks = ['before', 'after', 'onError', 'onFinish', 'formatError', 'fallback']
  const refusals = ['notFound', 'methodNotAllowed', 'notAcceptable', 'unsupportedMediaType']
  const mistakes = [
    ...[...hooks, ...refusals].map((name) => () => app[name](handler, auth)),
    () => app.group('/a', {}, auth),
    () => app.group('/a', undefined, [auth]),
    () => app.define('auth', handler, auth),
    () => app.module({ routes() {} }, { use: [auth] }),
    () => app.task('/a', auth, handler),
    () => app.provide(new Token('a'), { value: 1 }, handler),
    () => new Group({}, auth),
    () => new App({}, { use: [auth] }),
  ]
  for (const mistake of mistakes) t.throws(mistake, /more arguments than it takes/, `${mistake}`)
  t.doesNotThrow(() => [handler, auth].forEach(app.before, app))
})

t.test('a guard under a key that nothing reads is refused', async (t) => {
  const app = new App()
  const routes = (group) => group.get('/', handler)
  const schema = { '~standard': { validate: (value) => ({ value }) } }
  class WithField {
    middlewares = [auth]
    get() {}
  }
  class WithStatic {
    static use = [auth]
    get() {}
  }
  class WithAssignment {
    constructor() {
      this.guards = [auth]
    }
    get() {}
  }
  class WithMethod {
    before() {}
    get() {}
  }
  const mistakes = [
    [() => app.module({ uses: [auth], routes }), /"uses" is not an option of the module.*"use"/],
    [() => app.module({ before: auth, routes }), /"before" is not an option/],
    [() => app.module({ hooks: { onRequest: auth }, routes }), /"hooks" is not an option/],
    [() => app.module({ require: ['auth'], routes }), /write "requires"/],
    [() => app.module({ prefix: '/admin', routes }), /write "base"/],
    [() => app.module({ use: auth, routes }), /use must be an array/],
    [() => app.module({ requires: 'auth', routes }), /requires must be an array/],
    [() => app.module({ modules: [{ guards: [auth], routes }] }), /"guards" is not an option/],
    [() => app.module(new WithField()), /"middlewares" is not an option/],
    [() => app.module(routes), /takes one object/],
    [() => app.module(new Group()), /see mount/],
    [() => app.resource('/', { use: auth, get: handler }), /"use" is not read.*routeOptions/],
    [() => app.resource('/', { body: schema, post: handler }), /{ body: \.\.\. }/],
    [() => app.resource('/', { options: { use: [auth] }, get: handler }), /write "routeOptions"/],
    [
      () => app.resource('/', { routeOption: { get: { use: [auth] } }, get: handler }),
      /write "routeOptions"/,
    ],
    [() => app.resource('/', { routeOptions: { get: auth }, get: handler }), /pass middleware as/],
    [
      () => app.resource('/', { routeOptions: { '*': { use: auth } }, get: handler }),
      /must be an array/,
    ],
    [() => app.resource('/', { routeOptions: () => ({}), get: handler }), /must be an object/],
    [() => app.resource('/', new WithMethod()), /"before" is not read/],
    [() => app.resource('/', new WithAssignment()), /"guards" is not read/],
    [() => app.resource('/', new WithStatic()), /"use" is not read/],
    [() => app.conventions(new WithField()), /"middlewares" is not read/],
    [() => app.conventions(new WithMethod(), [auth]), /takes no list/],
    [() => app.get('/', { uses: [auth] }, handler), /write "use"/],
    [() => app.get('/', { preHandler: auth }, handler), /write "use"/],
    [() => app.get('/', { schema: {} }, handler), /as params, query, headers, body/],
    [() => app.post('/', { body: { type: 'object' } }, handler), /fromJsonSchema/],
    [() => new App({ tasks: { concurency: 1 } }), /write "concurrency"/],
  ]
  for (const [mistake, message] of mistakes) t.throws(mistake, message, `${mistake}`)
  t.equal(app.handledPaths(), '')
})

t.test('an object may have any member that its own code reads', async (t) => {
  class Admin {
    guard = auth
    middleware = [auth]
    limit = 10
    cache = new Map()
    routes(group) {
      const { middleware } = this
      group.use(this.guard, ...middleware).get('/admin', handler)
    }
  }
  const app = new App()
  const warnings = await warningsOf(() => {
    app.module(new Admin())
    app.resource('/items', {
      before: () => 'helper',
      get() {
        return this.before()
      },
    })
    app.module({ title: 'Shop', get: handler })
  })
  t.equal((await app.inject({ url: '/admin' })).status, 401)
  t.equal((await app.inject({ url: '/items' })).text(), 'helper')
  t.match(warnings, [/"limit" .* is it "limits"/, /"title" .* is ignored/, /set asResource: true/])
})

t.test("a module's own words are not taken for near misses", async (t) => {
  const app = new App()
  const warnings = await warningsOf(() => {
    app.module({ base: '/shop', post: handler, products: [{ id: 1 }], path: () => '/' })
  })
  t.match(warnings, [/"post" .* set asResource: true/, /"products" .* ignored$/, /"path"/])
  t.throws(() => app.module({ hosts: 'admin.test' }), /write "host"/)
  t.throws(() => app.module({ produce: ['application/xml'] }), /write "produces"/)
})

t.test('inherited options hold', async (t) => {
  class Guarded {
    get use() {
      return [auth]
    }
  }
  const app = new App()
  app.group('/a', new Guarded()).get('/', handler)
  app.resource('/b', { routeOptions: { get: new Guarded() }, get: handler })
  for (const url of ['/a', '/b']) t.equal((await app.inject({ url })).status, 401)
})

t.test('listen and close refuse what would leave a server more open than meant', async (t) => {
  const app = new App()
  const local = { port: 0, host: '127.0.0.1' }
  const mistakes = [
    [{ tsl: {} }, /write "tls"/],
    [{ https: {} }, /write "tls"/],
    [{ key: 'k', cert: 'c' }, /write tls: { key }/],
    [{ tls: { requestCerts: true } }, /write "requestCert"/],
    [{ closeOnSignal: { timeOut: 1 } }, /write "timeout"/],
  ]
  for (const [options, message] of mistakes)
    await t.rejects(app.listen({ ...local, ...options }), message)
  await t.rejects(app.listen({ port: 0, hostname: '127.0.0.1' }), /write "host"/)
  await t.rejects(app.listen(local, { tls: {} }), /one object of options/)
  t.throws(() => app.close({ timout: 1 }), /write "timeout"/)
  const warnings = await warningsOf(async () => {
    await app.listen({ ...local, colour: 'red' }, handler)
    await app.close(handler)
  })
  t.match(warnings, [/"colour"/, /listen\(\) never calls/, /close\(\) never calls/])
})

t.test("another router's pattern is logged once", async (t) => {
  const { logs, logger } = memoryLogger()
  const app = new App({ logger })
  const group = new Group()
  group.on(['GET', 'PUT'], '/:id{[0-9]+}', handler)
  app.mount('/a', group).mount('/b', group)
  app.group('/{org}').get('/:id(\\d+)', handler)
  t.match(logs, [
    { level: 'warn', msg: '"/:id{[0-9]+}" will not match as meant' },
    { level: 'warn', msg: '"/{org}" will not match as meant' },
  ])
  t.equal(logs.length, 2)
})
