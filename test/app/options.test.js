import { App, Group, HttpError } from 'larix'
import t from 'tap'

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
