import { createHook } from 'node:async_hooks'
import { once } from 'node:events'
import { App, Context, HttpError } from 'larix'
import t from 'tap'
import { SOCKETS, test } from '../support/suite.js'
import { gate, turn, until } from '../support/waiting.js'

test('middleware and hooks run as an onion', {}, async (t, { app, text }) => {
  const order = []
  const note = (name) => () => void order.push(name)
  const api = app.group('/api')
  for (const [name, group] of Object.entries({ app, api })) {
    group
      .after(note(`${name} after 1`))
      .after(note(`${name} after 2`))
      .before(note(`${name} before`))
    group.onFinish(note(`${name} finish`)).use(async (_, next) => {
      order.push(`${name} in`)
      await next()
      order.push(`${name} out`)
    })
  }
  api.get('/', async () => void order.push('handler'))
  await text('/api')
  await until(() => order.includes('app finish'))
  t.equal(
    order.join(', '),
    'app in, app before, api in, api before, handler, api after 1, api after 2, api out, ' +
      'app after 1, app after 2, app out, api finish, app finish',
  )
})

test('middleware can change the reply after next', {}, async (t, { app, call }) => {
  app.use(async (ctx, next) => {
    await next()
    ctx.response.status = 202
    ctx.response.body = `${ctx.response.body} ${ctx.response.value.a}`
    ctx.response.removeHeader('X-Secret')
    ctx.setHeader('content-type', 'text/x-changed')
  })
  app.get('/', (ctx) => ctx.setHeader('x-secret', '1').json({ a: 1 }))
  const { status, text, headers } = await call('/')
  t.strictSame(
    [status, text, headers['content-type'], headers['x-secret']],
    [202, '{"a":1} 1', 'text/x-changed', undefined],
  )
})

test('a reply from middleware or a before hook ends the request', {}, async (t, { app, call }) => {
  const handler = () => t.fail('the handler ran')
  app.get('/a', { use: [() => ({ cached: true })] }, handler)
  app
    .group('/b')
    .before(async (ctx) => void ctx.status(401))
    .get('', handler)
  app
    .group('/c')
    .before(() => 'no')
    .after((ctx) => `${ctx.response.body}!`)
    .get('', handler)
  t.equal((await call('/a')).text, '{"cached":true}')
  t.equal((await call('/b')).status, 401)
  t.equal((await call('/c')).text, 'no!')
})

test('forgetting to await next still gives the right reply', {}, async (t, { app, call, logs }) => {
  app.use((_, next) => void next()).use(async (_, next) => void next())
  app.get('/slow', () => turn().then(() => 'slow'))
  app.get('/fails', () => turn().then(() => Promise.reject(new HttpError(409))))
  t.equal((await call('/slow')).text, 'slow')
  t.equal((await call('/fails')).status, 409)
  t.strictSame(logs, [])
})

test(
  'calling next twice is an error, and too late a warning',
  {},
  async (t, { app, status, logs }) => {
    let runs = 0
    const twice = async (_, next) => [await next(), await next()]
    const late = (_, next) => void setImmediate(next)
    app.get('/twice', { use: [twice] }, () => ++runs)
    app.get('/late', { use: [late] }, () => ++runs)
    t.strictSame([await status('/twice'), await status('/late')], [500, 204])
    await until(() => logs.length === 2)
    t.match(logs, [
      { err: { message: /twice called next\(\) twice/ } },
      { msg: /late called next\(\) after/ },
    ])
    t.equal(runs, 1)
  },
)

test(
  'onFinish sees the final status and size, and cannot break anything',
  {},
  async (t, { app, call, logs }) => {
    const seen = []
    app.onFinish(() => Promise.reject(new Error('broken hook')))
    app.onFinish(
      ({ method, response }) =>
        void seen.push([method, response.status, response.size, response.aborted]),
    )
    app.get('/text', () => 'héllo')
    app.get('/stream', (ctx) => ctx.stream((out) => out.write('abc')))
    for (const line of ['/text', 'HEAD /text', '/stream', 'PUT /text']) {
      const count = seen.length
      const { status, body } = await call(line)
      await until(() => seen.length > count)
      t.strictSame(seen.at(-1).slice(1), [status, body.length, false], line)
    }
    t.equal(logs.filter(({ err }) => err.message === 'broken hook').length, 4)
  },
)

test('onFinish runs when the client leaves first', SOCKETS, async (t, { app, call, logs }) => {
  const [arrived, finished, release] = [gate(), gate(), gate()]
  app.onFinish(({ response }) => finished.open([response.status, response.aborted]))
  app.get('/', async (ctx) => {
    arrived.open()
    await release
    return ctx.setHeader('x-late', ctx.path).text('late')
  })
  const controller = new AbortController()
  const reply = call('/', { signal: controller.signal })
  await arrived
  controller.abort()
  await t.rejects(reply)
  t.strictSame(await finished, [499, true])
  release.open()
  await turn()
  t.strictSame(logs, [])
})

t.test('an all-synchronous chain makes no promise', async (t) => {
  const app = new App()
  let promises = 0
  let counted
  const hook = createHook({ init: (_, type) => (promises += type === 'PROMISE') })
  app.use((_, next) => {
    promises = 0
    hook.enable()
    const pending = next()
    hook.disable()
    counted = promises
    return pending
  })
  app
    .use((_, next) => next())
    .before(() => {})
    .after(() => {})
  app.get('/sync', () => ({ a: 1 }))
  app.get('/async', async () => ({ a: 1 }))
  await app.inject({ url: '/sync' })
  t.equal(counted, 0)
  await app.inject({ url: '/async' })
  t.ok(counted > 0)
})

test(
  'a before hook refuses even with the reply that was set already',
  {},
  async (t, { app, status }) => {
    app.use((ctx, next) => {
      ctx.text('denied', 403)
      return next()
    })
    const hooks = [(ctx) => ctx.status(403), async (ctx) => ctx.text('denied', 403)]
    for (const [index, hook] of hooks.entries()) {
      app
        .group(`/${index}`)
        .before(hook)
        .get('', () => t.fail('the handler ran'))
      t.equal(await status(`/${index}`), 403)
    }
  },
)

test('a before hook may return the context that it gave a header', {}, async (t, { app, text }) => {
  app.before((ctx) => ctx.setHeader('x-a', 'b')).get('/', () => 'ran')
  t.equal(await text('/'), 'ran')
})

class Guarded extends Context {
  onStart = () => {
    throw new HttpError(401)
  }
}

test('the hooks of a context may be fields', { context: Guarded }, async (t, { app, status }) => {
  app.get('/', () => 'secret')
  t.equal(await status('/'), 401)
})

test(
  'a handler that ends after its deadline has no part in the reply',
  {},
  async (t, { app, call, logs }) => {
    const [expired, reported] = [gate(), gate()]
    app.onError(async () => {
      expired.open()
      await reported
    })
    app.get('/', async (ctx) => {
      ctx.setDeadline(1)
      await expired
      await turn()
      return { late: true }
    })
    t.match(await call('/'), { status: 503, json: { code: 'timeout' } })
    reported.open()
    await until(() => logs.length > 0)
    t.match(logs, [{ err: { code: 'timeout' } }])
  },
)

test(
  'an error hook can answer a deadline',
  { enforceResponses: true },
  async (t, { app, call }) => {
    app.onError(async (error) => ({ failed: error.code }))
    app.get('/', { responses: { 204: null } }, async (ctx) => {
      ctx.setDeadline(1)
      await once(ctx.signal, 'abort')
    })
    t.match(await call('/'), { status: 503, text: '{"failed":"timeout"}' })
  },
)
