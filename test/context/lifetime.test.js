import { Context, Token } from 'larix'
import { SOCKETS, test } from '../support/suite.js'
import { gate, sleep, turn, until } from '../support/waiting.js'

test(
  'a context stays readable for good, and shows only its own request',
  {},
  async (t, { app, call, logs }) => {
    const kept = []
    app.get('/:id/:name', { name: 'user' }, (ctx) => {
      ctx.state.number = kept.push(ctx)
    })
    for (const id of '123') {
      await call(`/${id}/caf%C3%A9${id}?q=${id}`, { headers: { 'x-id': id, cookie: `c=${id}` } })
    }
    await turn()
    for (const [index, ctx] of kept.entries()) {
      const id = `${index + 1}`
      const { params, query, headers, cookies, state, route, response, signal } = ctx
      t.strictSame(
        [params.id, query.q, headers['x-id'], cookies.c, `${state.number}`],
        Array(5).fill(id),
      )
      t.strictSame(
        [params.name, route.name, response.status, signal.aborted],
        [`café${id}`, 'user', 204, false],
      )
      ctx.log.info(ctx.path)
      t.match(logs.at(-1), { msg: `/${id}/caf%C3%A9${id}` })
    }
  },
)

test('a late write is logged, and reaches no other request', {}, async (t, { app, call, logs }) => {
  let kept
  app.get('/first', (ctx) => void (kept = ctx))
  app.get('/second/:id', (ctx) => {
    kept.setHeader('x-late', '1').text('late', 500)
    kept.response.status = 500
    return ctx.params
  })
  await call('/first')
  const { status, text, headers } = await call('/second/2')
  t.strictSame([status, text, headers['x-late']], [200, '{"id":"2"}', undefined])
  t.strictSame(
    logs.map(({ level, path }) => `${level} ${path}`),
    Array(3).fill('warn /first'),
  )
})

test('a service that is made after its request is reported', {}, async (t, { app, call, logs }) => {
  const token = new Token('connection')
  let kept
  app.get('/', (ctx) => (kept = ctx).provide(token, { create: () => 1 }))
  await call('/')
  await turn()
  t.equal(kept.get(token), 1)
  t.match(logs, [{ level: 'warn', msg: /"connection" was made after its request/ }])
})

test('retain keeps a context for good', {}, async (t, { app, call }) => {
  const kept = []
  app.post('/:id', async (ctx) => {
    kept.push(ctx.retain())
    await ctx.body.text()
  })
  for (const id of '123') await call(`POST /${id}?q=${id}`, { headers: { 'x-id': id }, body: id })
  const read = async (ctx) =>
    ctx.params.id + ctx.query.q + ctx.header('x-id') + (await ctx.body.text()) + ctx.response.status
  t.strictSame(await Promise.all(kept.map(read)), ['1111204', '2222204', '3333204'])
})

test('a context stays valid through asynchronous onFinish hooks', {}, async (t, { app, call }) => {
  const seen = []
  app.onFinish(async (ctx) => {
    await sleep(10)
    seen.push(ctx.params.id)
  })
  app.get('/:id', () => {})
  for (const id of '12') await call(`/${id}`)
  t.strictSame(await until(() => seen.length === 2 && seen), ['1', '2'])
})

const events = []
class Custom extends Context {
  items = []
  async onStart() {
    await turn()
    if (this.query.refuse) throw new Error('refused')
    this.items.push('start')
  }
  onEnd() {
    events.push(`end ${this.response.status}`)
  }
  get greeting() {
    return `hello ${this.params.name}`
  }
}

test('a subclass has its own members and hooks', { context: Custom }, async (t, { app, text }) => {
  events.length = 0
  app.use((ctx, next) => ctx.items.push('middleware') && next())
  app.get('/:name', (ctx) => [ctx.greeting, ...ctx.items].join())
  t.equal(await text('/a'), 'hello a,start,middleware')
  t.equal(await text('/b'), 'hello b,start,middleware')
  await text('/c?refuse=1')
  t.strictSame(await until(() => events.length === 3 && events), ['end 200', 'end 200', 'end 500'])
})

class Broken extends Context {
  user = this.header('x-user').trim()
}

test(
  'a subclass whose constructor throws gives a 500',
  { context: Broken },
  async (t, { status }) => {
    t.strictSame([await status('/'), await status('/', { headers: { 'x-user': 'a' } })], [500, 404])
  },
)

test(
  'a deadline answers 503, and the handler keeps its own request',
  {},
  async (t, { app, call }) => {
    const [release, seen] = [gate(), gate()]
    app.get('/slow/:id', async (ctx) => {
      ctx.setHeader('x-early', '1').setDeadline(5)
      await release
      seen.open([ctx.params.id, ctx.signal.reason.status])
      return 'late'
    })
    app.get('/quick/:id', (ctx) => ctx.setDeadline(60_000) ?? ctx.params.id)
    t.match(await call('/slow/1'), {
      status: 503,
      json: { code: 'timeout' },
      headers: { 'x-early': '1' },
    })
    t.equal((await call('/quick/2')).text, '2')
    release.open()
    t.strictSame(await seen, ['1', 503])
  },
)

test(
  'thousands of interleaved requests each see only their own data',
  SOCKETS,
  async (t, { app, call }) => {
    const TOTAL = 2000
    const controllers = new Map()
    const faults = []
    let begun = 0
    let finished = 0
    const check = (ctx, id) => {
      const seen = [ctx.params.id, ctx.query.id, ctx.header('x-id'), ctx.state.id]
      if (seen.some((value) => value !== id)) faults.push([id, seen])
    }
    app.onFinish((ctx) => {
      check(ctx, ctx.params.id)
      finished++
    })
    app.use(async (ctx, next) => {
      begun++
      if (Object.keys(ctx.state).length > 0 || ctx.response.header('x-id'))
        faults.push('stale state')
      const id = (ctx.state.id = ctx.header('x-id'))
      ctx.setHeader('x-id', id)
      await next()
      check(ctx, id)
    })
    app.post('/:id', async (ctx) => {
      const id = await ctx.body.text()
      if (id % 7 === 0) controllers.get(id).abort()
      await (id % 3 === 0 ? sleep(id % 5) : turn())
      check(ctx, id)
      if (id % 5 === 0) throw new Error(id)
      return id
    })

    let next = 0
    const client = async () => {
      while (next < TOTAL) {
        const id = `${next++}`
        const { signal } = controllers.set(id, new AbortController()).get(id)
        const reply = await call(`POST /${id}?id=${id}`, {
          headers: { 'x-id': id },
          body: id,
          signal,
        }).catch(() => {})
        const isRight =
          reply?.headers['x-id'] === id && (id % 5 === 0 ? reply.status === 500 : reply.text === id)
        if (!isRight && !signal.aborted) faults.push([id, reply])
      }
    }
    await Promise.all(Array.from({ length: 40 }, client))
    await until(() => finished === TOTAL)
    t.strictSame([begun, faults], [TOTAL, []])
  },
)

test('a hook that clean-up adds ends its request only once', {}, async (t, { app, text }) => {
  const token = new Token('resource')
  const seen = []
  app.get('/:id', (ctx) => {
    const destroy = async () => {
      ctx.onFinish(() => seen.push('hook'))
      await turn()
      seen.push(ctx.params.id)
    }
    ctx.provide(token, { value: 1, destroy })
    return ctx.params.id
  })
  t.equal(await text('/a'), 'a')
  await until(() => seen.length === 2)
  t.equal(await text('/b'), 'b')
  await until(() => seen.length === 4)
  t.strictSame(seen, ['hook', 'a', 'hook', 'b'])
})
