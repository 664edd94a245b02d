import { AsyncLocalStorage } from 'node:async_hooks'
import { HttpError } from 'larix'
import { identify, requireUser } from 'larix/middleware'
import { test } from '../support/suite.js'
import { gate, turn } from '../support/waiting.js'

const secret = () => 'secret'

test('next(error) counts as throwing it', {}, async (t, { app, call }) => {
  const refusal = new HttpError(401)
  const deny = (callback) => callback({ error: 'denied' })
  const guards = {
    atOnce: [401, (ctx, next) => next(refusal)],
    unreturned: [401, (ctx, next) => void next(refusal)],
    later: [401, (ctx, next) => new Promise((done) => setImmediate(() => done(next(refusal))))],
    caught: [401, (ctx, next) => Promise.reject(refusal).catch(next)],
    afterNext: [401, async (ctx, next) => next(await next().then(() => refusal))],
    error: [500, (ctx, next) => next(new Error('no'))],
    text: [500, (ctx, go) => go('denied')],
    object: [500, (ctx, next) => next({ reason: 'denied' })],
    renamed: [500, (c, n) => n({ reason: 'denied' })],
    bound: [500, ((ctx, next) => next({ message: 'denied' })).bind(null)],
    helper: [500, (ctx, next) => deny(next)],
    rejected: [500, (ctx, next) => Promise.reject({ reason: 'denied' }).then(() => next(), next)],
    caughtText: [500, (ctx, next) => Promise.reject('denied').catch(next)],
  }
  const seen = []
  app.onError((error) => void seen.push(error))
  for (const [name, [status, guard]] of Object.entries(guards)) {
    app.get(`/${name}`, { use: [guard] }, async () => 'secret')
    const reply = await call(`/${name}`)
    t.strictSame([reply.status, reply.text.includes('secret')], [status, false], name)
  }
  t.strictSame([seen[0], seen.length], [refusal, Object.keys(guards).length])
})

test('what a library passes to next is no error', {}, async (t, { app, text }) => {
  const transaction = (work) => work({ query() {} })
  app.use(
    (ctx, next) => next(null),
    (ctx, next) => next(ctx),
    (ctx, next) => transaction(next),
    (ctx, next) => Promise.resolve('OK').then(next),
    (ctx, next) => Promise.resolve({ message: 'stored' }).then(next),
    (ctx, next) => new AsyncLocalStorage().run(1, next),
  )
  app.get('/', secret)
  t.equal(await text('/'), 'secret')
})

test('next() from a callback never throws', {}, async (t, { app, status, logs }) => {
  const twice = (ctx, next) => new Promise((done) => setImmediate(() => done([next(), next()][1])))
  const called = gate()
  const late = (ctx, next) => void setImmediate(() => called.open(next(new Error('late'))))
  app.get('/twice', { use: [twice] }, secret)
  app.get('/late', { use: [late] }, secret)
  t.equal(await status('/twice'), 500)
  await status('/late')
  await called
  t.match(logs.at(-1), { level: 'warn', msg: /after it had returned/, err: { message: 'late' } })
})

test(
  'middleware that neither goes on nor replies is logged once',
  {},
  async (t, { app, status, logs }) => {
    async function forgetful(ctx, next) {
      if (ctx.query.skip) return next()
    }
    app.get('/users/:id', { use: [forgetful] }, secret)
    app.get('/meant', { use: [(ctx) => ctx.status(204)] }, secret)
    for (const path of ['/users/1', '/users/2', '/meant']) t.equal(await status(path), 204)
    t.match(logs, [
      { level: 'warn', msg: /GET \/users\/:id: The middleware forgetful .*"return next\(\)"/ },
    ])
    t.equal(logs.length, 1)
  },
)

test('a value that was just put in the state is no reply', {}, async (t, { app, call, text }) => {
  const user = { passwordHash: 'hash' }
  const logIn = (ctx) => (ctx.state.account = user)
  app.before((ctx) => (ctx.state.user = user))
  app.before((ctx) => (ctx.state.user = user))
  app.before((ctx) => (ctx.state.user ??= {}))
  app.before(async (ctx) => (ctx.state.isAdmin = await turn().then(() => false)))
  app.before((ctx) => logIn(ctx))
  app.before((ctx) => (ctx.state[Symbol.for('user')] = { ...user }))
  app.before((ctx) => (ctx.state.session = {}))
  app.before((ctx) => (ctx.state.session.user = { ...user }))
  app.before((ctx) => (ctx.user = { ...user }))
  app.before((ctx) => (ctx.request = new Request('http://other.test')))
  app.before((ctx) => Object.assign(ctx.state, { role: 'guest' }))
  app.before((ctx) => (ctx.log = ctx.log.child({})))
  app.after((ctx) => (ctx.state.done = true))
  app.onError((error, ctx) => (ctx.state.failed = 'yes'))
  app.use(async (ctx, next) => {
    await next()
    return (ctx.state.last = user)
  })
  app.get('/', () => 'page')
  app.get('/fails', () => new HttpError(409))
  app.get('/middleware', { use: [(ctx) => (ctx.state.other = { ...user })] }, secret)
  app.get('/handler', (ctx) => (ctx.state.page = 'mine'))
  t.equal(await text('/'), 'page')
  t.match(await call('/fails'), { status: 409, json: { title: 'Conflict' } })
  t.match(await call('/middleware'), { status: 204, text: /^$/ })
  t.equal(await text('/handler'), 'mine')
})

test('a hook can still reply with a value from the state', {}, async (t, { app, call }) => {
  app.use((ctx, next) => {
    ctx.state.cached = { hit: true }
    return next()
  })
  const refuse = (ctx) => {
    ctx.status(403)
    return (ctx.state.problem = { no: true })
  }
  app
    .group('/cached')
    .before((ctx) => ctx.state.cached)
    .get('/', secret)
  app.group('/refused').before(refuse).get('/', secret)
  app
    .group('/thrown')
    .before((ctx) => (ctx.state.error = new HttpError(401)))
    .get('/', secret)
  t.match(await call('/cached'), { status: 200, json: { hit: true } })
  t.match(await call('/refused'), { status: 403, json: { no: true } })
  t.match(await call('/thrown'), { status: 401 })
})

test('requireUser is a guard as a hook', {}, async (t, { app, text, status }) => {
  app.use(identify((ctx) => (ctx.query.as === 'name' ? 'ada' : undefined)))
  app.before((ctx) => (ctx.query.as === 'number' ? (ctx.state.userId = 7) : undefined))
  app.before(requireUser)
  app.get('/', secret)
  t.strictSame(
    [await text('/?as=name'), await text('/?as=number'), await status('/')],
    ['secret', 'secret', 401],
  )
})

test('requireUser is a guard as middleware', {}, async (t, { app, call, text }) => {
  app.use(identify((ctx) => ctx.query.as))
  app.get('/', { use: [requireUser] }, async () => 'secret')
  t.equal(await text('/?as=ada'), 'secret')
  t.match(await call('/'), { status: 401, headers: { 'www-authenticate': /^Bearer realm="api"$/ } })
})
