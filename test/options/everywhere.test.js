import { App, createLogger, Finder, HttpError, Token } from 'larix'
import * as middleware from 'larix/middleware'
import { openapi, serveDiscovery, serveDocs } from 'larix/openapi'
import { Router } from 'larix/router'
import t from 'tap'
import { memoryLogger } from '../support/suite.js'

const info = { title: 'a', version: '1' }
const guard = () => {}
const made =
  (name, needs) =>
  (options, ...extra) =>
    middleware[name]({ ...needs, ...options }, ...extra)
const finder = new Finder({})

/** How to call each function, and wrong names with the right ones. */
const TAKERS = {
  accessLog: [made('accessLog'), { stream: 'destination', formats: 'format' }],
  basicAuth: [made('basicAuth', { users: { a: 'b' } }), { verifyUser: 'verify', relam: 'realm' }],
  bearerAuth: [made('bearerAuth', { verify: guard }), { token: 'tokens', keys: 'tokens' }],
  queryTokenAuth: [made('queryTokenAuth', { verify: guard }), { param: 'key' }],
  compress: [made('compress'), { treshold: 'threshold', quality: 'level' }],
  cors: [made('cors', { origin: '*' }), { allowedHeaders: 'headers', exposeHeaders: 'expose' }],
  jwtAuth: [
    made('jwtAuth', { key: 'k', algorithms: ['HS256'] }),
    { audiance: 'audience', allowedIss: 'issuer', clock_tolerance: 'clockTolerance' },
  ],
  methodOverride: [made('methodOverride'), { method: 'methods' }],
  requestId: [made('requestId'), { headerName: 'header', genReqId: 'generate' }],
  serveStatic: [made('serveStatic', { root: '.' }), { preCompressed: 'precompressed' }],
  health: [(...rest) => middleware.health(new App(), ...rest), { check: 'checks' }],
  openapi: [
    (options, ...extra) => openapi(new App(), { info, ...options }, ...extra),
    { securityDefinitions: 'securitySchemes' },
  ],
  serveDocs: [
    (options, ...extra) => serveDocs(new App(), { info, page: false, ...options }, ...extra),
    { uses: 'use', preHandler: 'use', routePrefix: 'path' },
  ],
  serveDiscovery: [
    (options, ...extra) => serveDiscovery(new App(), { name: 'a', ...options }, ...extra),
    { middleware: 'use' },
  ],
}

const OTHERS = {
  Router: [(options) => new Router(options), { overlaps: 'overlap' }],
  createLogger: [createLogger, { logLevel: 'level' }],
  limits: [(limits) => new App({ limits }), { bodyLimit: 'body', filesize: 'fileSize' }],
  findString: [(rules) => finder.findString('a', rules), { max: 'maxLength', regex: 'pattern' }],
  findInt: [(rules) => finder.findInt('a', rules), { maximum: 'max', defualt: 'default' }],
  findArray: [(rules) => finder.findArray('a', rules), { maxItems: 'maxLength' }],
  findBoolean: [(rules) => finder.findBoolean('a', rules), { defaultValue: 'default' }],
  pick: [(names) => finder.pick(names), { require: 'required' }],
  info: [(more) => openapi(new App(), { info: { ...info, ...more } }), { licence: 'license' }],
}

for (const [name, [call, slips]] of Object.entries({ ...TAKERS, ...OTHERS })) {
  t.test(`${name} names the option that was meant, and warns of an unknown one`, async (t) => {
    const warnings = t.capture(process, 'emitWarning')
    call({})
    t.same(warnings(), [])
    for (const [wrong, right] of Object.entries(slips)) {
      t.throws(() => call({ [wrong]: 1 }), new RegExp(`^"${wrong}" is not .*; write "${right}"$`))
    }
    call({ [`odd${name}`]: 1 })
    t.match(warnings(), [{ args: [/is ignored/] }])
    if (name in TAKERS) t.throws(() => call({}, guard), /more arguments than it takes/)
  })
}

t.test('a claim that jwtAuth would not check is refused', async (t) => {
  t.throws(() => TAKERS.jwtAuth[0]({ subject: 'a' }), /check it on ctx.state.claims/)
  const warnings = t.capture(process, 'emitWarning')
  for (const name of ['issuer', 'audience']) {
    TAKERS.jwtAuth[0]({ [name]: undefined })
    t.match(warnings(), [{ args: [/has no value; set it/] }])
  }
})

t.test('a guard after the last argument is refused', async (t) => {
  for (const call of [
    () => middleware.etag(guard),
    () => middleware.timeout(1, guard),
    () => middleware.identify(guard, guard),
    () => middleware.securityHeaders({}, guard),
    () => new Router().add('GET', '/', guard, guard),
  ]) {
    t.throws(call, /more arguments than it takes/)
  }
})

t.test("securityHeaders tells helmet's names from other headers", async (t) => {
  const { securityHeaders } = middleware
  const warnings = t.capture(process, 'emitWarning')
  t.throws(() => securityHeaders({ contentSecurityPolicy: false }), /"content-security-policy"/)
  t.throws(() => securityHeaders({ hsts: { maxAge: 1 } }), /"strict-transport-security"/)
  t.throws(() => securityHeaders({ 'referer-policy': 'origin' }), /"referrer-policy"/)
  securityHeaders({
    'X-Frame-Options': false,
    'x-content-security-policy': 'a',
    'cross-origin-embedder-policy': 'require-corp',
  })
  t.same(warnings(), [])
  securityHeaders({ 'content-security-policy': { directives: {} } })
  t.match(warnings(), [{ args: [/takes the text of the header/] }])
})

t.test('during a request, a near miss throws only if it would drop a guard', async (t) => {
  const warnings = t.capture(process, 'emitWarning')
  const { logs, logger } = memoryLogger()
  const app = new App({ logger })
  const file = import.meta.filename
  const slips = [
    [500, 'httpOnly', (ctx) => ctx.setCookie('a', 'b', { httponly: true }).text('')],
    [500, 'root', (ctx) => ctx.file(file, { cwd: 'public' })],
    [200, 'maxAge', (ctx) => ctx.file(file, { maxage: 1 })],
    [200, 'root', (ctx) => ctx.xml({}, 200, { rootName: 'a' })],
    [200, 'indent', (ctx) => ctx.json(1, 200, { pretty: true })],
    [200, 'type', (ctx) => ctx.stream(() => {}, { contentType: 'a/b' })],
    [200, 'heartbeat', (ctx) => ctx.sse(() => {}, { heartBeat: 1 })],
    [204, 'destroy', (ctx) => ctx.provide(new Token('a'), { value: 1, dispose() {} })],
    [404, 'details', () => new HttpError(404, 'a', { data: 1 })],
  ]
  for (const [index, [status, right, handler]] of slips.entries()) {
    app.get(`/${index}`, handler)
    t.equal((await app.inject({ url: `/${index}` })).status, status, right)
    t.match(status === 500 ? logs.pop().err.message : warnings()[0].args[0], `write "${right}"`)
  }
})
