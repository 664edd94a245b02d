import { AsyncLocalStorage } from 'node:async_hooks'
import { Readable } from 'node:stream'
import { Token } from 'larix'
import { compress } from 'larix/middleware'
import { SOCKETS, test } from '../support/suite.js'
import { gate, turn, until } from '../support/waiting.js'

const storage = new AsyncLocalStorage()
const store = () => storage.getStore() ?? '?'
const openStore = (ctx, next) => storage.run(ctx.query.id, next)

/** Enough, and large enough, for a source to be paused and resumed. */
const COUNT = 70
const chunk = () => store().repeat(2000)

const SOURCES = {
  stream: (ctx) =>
    ctx.stream(async (out) => {
      for (let count = 0; count < COUNT; count++) await out.write(chunk())
    }),
  sse: (ctx) => ctx.sse((events) => events.send({ data: chunk() })),
  async *generator() {
    for (let count = 0; count < COUNT; count++) yield chunk()
  },
  readable(_, count = 0) {
    return new Readable({
      read() {
        this.push(count++ < COUNT ? chunk() : null)
      },
    })
  },
  web(_, count = 0) {
    const pull = (out) => (count++ < COUNT ? out.enqueue(Buffer.from(chunk())) : out.close())
    return new ReadableStream({ pull }, { highWaterMark: 0 })
  },
  response: (ctx) => new Response(SOURCES.web(ctx)),
}

test('a stream sees the stores that middleware opened', {}, async (t, { app, text }) => {
  app.use(compress(), openStore)
  app.get('/:name', (ctx) => SOURCES[ctx.params.name](ctx))
  for (const name of Object.keys(SOURCES)) {
    const texts = await Promise.all(['1', '2'].map((id) => text(`/${name}?id=${id}`)))
    const seen = texts.map((body) => [...new Set(body.match(/[\d?]/g))].join())
    t.strictSame(seen, ['1', '2'], name)
  }
})

test('so do hooks and clean-up', {}, async (t, { app, call }) => {
  const seen = []
  const note = (name) => () => void seen.push(`${name} ${store()}`)
  app.onFinish(note('group'))
  app.onError(note('error'))
  app.before(() => {})
  const inner = app.group('/').use(openStore)
  inner.get('/plain', (ctx) => {
    ctx.onFinish(note('own'))
    ctx.provide(new Token('service'), { value: 1, destroy: note('service') })
  })
  inner.get('/refused', { use: [(ctx) => ctx.status(401)] }, () => {})
  inner.get('/failed', async function* () {
    yield await turn().then(() => Promise.reject(new Error('broken')))
  })
  const cases = {
    '/plain?id=1': ['own 1', 'group 1', 'service 1'],
    '/refused?id=2': ['group 2'],
    '/failed?id=3': ['error 3', 'group 3'],
  }
  for (const [url, expected] of Object.entries(cases)) {
    await call(url)
    await until(() => seen.length === expected.length)
    t.strictSame(seen.splice(0), expected)
  }
})

test('also once the client has left', SOCKETS, async (t, { app, open }) => {
  const [finished, cleaned] = [gate(), gate()]
  app.use(openStore).onFinish(() => finished.open(store()))
  app.get('/', async function* () {
    try {
      for (;;) yield 'x'.repeat(10_000)
    } finally {
      cleaned.open(store())
    }
  })
  ;(await open('/?id=1')).abort()
  t.strictSame([await finished, await cleaned], ['1', '1'])
})
