import { AsyncLocalStorage } from 'node:async_hooks'
import { App, Token } from 'larix'
import t from 'tap'
import { memoryLogger, test } from '../support/suite.js'
import { gate, turn, until } from '../support/waiting.js'

const Name = new Token('name')

test('the nearest provider of a service wins', {}, async (t, { app, text, logs }) => {
  const destroyed = []
  const handler = (ctx) => ctx.get(Name)
  const perRequest = (ctx, next) => {
    ctx.provide(Name, { create: () => ctx.query.name, destroy: (name) => destroyed.push(name) })
    return next()
  }
  app.provide(Name, { value: 'app' }).get('/', handler)
  const group = app.group('/group').provide(Name, { create: () => 'group' })
  group.get('/', handler)
  group.get('/request', { use: [perRequest] }, handler)
  app.get('/missing', (ctx) => ctx.get(new Token('mailer')))
  t.strictSame(
    [await text('/'), await text('/group'), await text('/group/request?name=a')],
    ['app', 'group', 'a'],
  )
  t.strictSame(await until(() => destroyed.length && destroyed), ['a'])
  await text('/missing')
  t.match(logs, [{ err: { message: /Nothing provides the service "mailer"/ } }])
})

t.test('services are made once, on demand, and destroyed in reverse order', async (t) => {
  const { logs, logger } = memoryLogger()
  const app = new App({ logger })
  const events = []
  const [Config, Pool, Store, Unused] = ['config', 'pool', 'store', 'unused'].map(
    (name) => new Token(name),
  )
  const destroy = async (name) => {
    events.push(`destroy ${name}`)
    if (name === 'pool') throw new Error('stuck')
  }
  const needing = (name, token) => async (services) => {
    await turn()
    await services.get(token)
    events.push(`create ${name}`)
    return name
  }
  app.provide(Store, { create: needing('store', Pool), destroy })
  app.provide(Pool, { create: needing('pool', Config), destroy })
  app.provide(Config, { value: 'config', destroy })
  app.provide(Unused, { create: needing('unused', Config), destroy })
  app.get('/', (ctx) => ctx.get(Store))
  await Promise.all([app.inject({ url: '/' }), app.inject({ url: '/' })])
  await app.close()
  t.strictSame(events, [
    'create pool',
    'create store',
    'destroy store',
    'destroy pool',
    'destroy config',
  ])
  t.match(logs, [{ err: { message: 'stuck' } }])
})

t.test('a service that failed is tried again, and a cycle is named', async (t) => {
  const { logs, logger } = memoryLogger()
  const app = new App({ logger })
  const Loop = new Token('loop')
  let tries = 0
  app.provide(Name, {
    create: async () => (++tries === 1 ? Promise.reject(new Error('down')) : 'up'),
  })
  app.provide(Loop, { create: (services) => services.get(Loop) })
  app.get('/', (ctx) => ctx.get(Name))
  app.get('/loop', (ctx) => ctx.get(Loop))
  t.equal((await app.inject({ url: '/' })).status, 500)
  t.equal((await app.inject({ url: '/' })).text(), 'up')
  await app.inject({ url: '/loop' })
  t.match(logs[1].err.message, /"loop" depends on itself/)
})

test(
  'a task runs after the reply, and its failure is logged',
  {},
  async (t, { app, text, logs }) => {
    const events = []
    app.provide(Name, { value: 'mailer' }).onFinish(() => void events.push('replied'))
    app.task('/mail/:id', (task) => {
      events.push([task.params.id, task.data, task.get(Name)])
      throw new Error('no mail')
    })
    app.post('/', async (ctx) => {
      ctx.startTask('/mail/7', { to: 'a' })
      await turn()
      await turn()
      return 'queued'
    })
    t.equal(await text('POST /'), 'queued')
    await until(() => logs.length)
    t.strictSame(events, ['replied', ['7', { to: 'a' }, 'mailer']])
    t.match(logs, [{ task: '/mail/7', err: { message: 'no mail' } }])
  },
)

t.test('tasks are bounded in number, and close waits for them', async (t) => {
  const app = new App({ tasks: { concurrency: 2, queue: 3 } })
  const storage = new AsyncLocalStorage()
  const release = gate()
  const done = []
  let running = 0
  app.task('/:n', async ({ params }) => {
    running++
    await release
    done.push(params.n === storage.getStore())
  })
  for (const n of '12345') storage.run(n, () => app.startTask(`/${n}`))
  t.throws(() => app.startTask('/6'), { status: 503 })
  t.throws(() => app.startTask('/a/b'), /No task takes the path/)
  await until(() => running === 2)
  const closed = app.close()
  await turn()
  t.equal(running, 2)
  release.open()
  await closed
  t.strictSame(done, Array(5).fill(true))
})

t.test('close signals a task that outlasts its time-out', async (t) => {
  const { logs, logger } = memoryLogger()
  const app = new App({ logger })
  const started = gate()
  app.task('/', ({ signal }) => new Promise(() => started.open(signal)))
  app.startTask('/')
  const signal = await started
  await app.close({ timeout: 1 })
  t.equal(signal.aborted, true)
  t.match(logs, [{ level: 'warn', tasks: 1 }])
})
