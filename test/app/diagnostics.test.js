import { AsyncLocalStorage } from 'node:async_hooks'
import { channel } from 'node:diagnostics_channel'
import { test } from '../support/suite.js'
import { turn, until } from '../support/waiting.js'

test('publishes the start, error and end of a request', {}, async (t, { app, call }) => {
  const events = []
  for (const name of ['start', 'error', 'end']) {
    const listener = ({ ctx, route, error }) =>
      events.push([name, route, error?.message, name === 'end' && ctx.response.status])
    channel(`larix.request.${name}`).subscribe(listener)
    t.teardown(() => channel(`larix.request.${name}`).unsubscribe(listener))
  }
  app.get('/users/:id', () => Promise.reject(new Error('broken')))
  await call('/users/1')
  await until(() => events.length === 3)
  t.strictSame(events, [
    ['start', '/users/:id', undefined, false],
    ['error', '/users/:id', 'broken', false],
    ['end', '/users/:id', undefined, 500],
  ])
})

test(
  'a store that is bound to the start holds for the whole request',
  {},
  async (t, { app, text }) => {
    const storage = new AsyncLocalStorage()
    const start = channel('larix.request.start')
    start.bindStore(storage, ({ ctx }) => ctx.path)
    t.teardown(() => start.unbindStore(storage))
    const ended = []
    const noteEnd = () => ended.push(storage.getStore())
    channel('larix.request.end').subscribe(noteEnd)
    t.teardown(() => channel('larix.request.end').unsubscribe(noteEnd))
    app.get('/:x', () => turn().then(() => storage.getStore()))
    t.strictSame(await Promise.all([text('/a'), text('/b')]), ['/a', '/b'])
    await until(() => ended.length === 2)
    t.strictSame(ended.sort(), ['/a', '/b'])
  },
)

test(
  'AsyncLocalStorage never leaks to the next request of a connection',
  {},
  async (t, { app, text }) => {
    const storage = new AsyncLocalStorage()
    const finished = []
    // From Node 24 on, a store that was entered in the chain does not reach this hook.
    app.onFinish((ctx) => void finished.push(storage.getStore() ?? ctx.params.x))
    app.post('/:x', async (ctx) => {
      const before = storage.getStore() ?? 'none'
      storage.enterWith(ctx.params.x)
      await ctx.body.text()
      return `${before} ${storage.getStore()}`
    })
    t.strictSame(
      [await text('POST /a', { body: 'x' }), await text('POST /b', { body: 'x' })],
      ['none a', 'none b'],
    )
    t.strictSame(await until(() => finished.length === 2 && finished), ['a', 'b'])
  },
)
