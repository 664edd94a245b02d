import { once } from 'node:events'
import http2 from 'node:http2'
import { App } from 'larix'
import t from 'tap'
import { memoryLogger } from '../support/suite.js'
import { LOCAL } from '../support/transports.js'
import { gate, sleep } from '../support/waiting.js'

function http2Test(name, options, body) {
  t.test(name, { timeout: 30_000 }, async (t) => {
    const { logs, logger } = memoryLogger()
    const app = new App({ logger })
    const { port } = (await app.listen({ ...LOCAL, http2: true, ...options })).address()
    const session = http2.connect(`http://127.0.0.1:${port}`).on('error', () => {})
    t.teardown(() => session.destroy() ?? app.close())
    await body(t, { app, session })
    t.strictSame(logs, [])
  })
}

const textOf = async (stream) => (await stream.toArray()).join('')

http2Test('any header may be repeated', {}, async (t, { app, session }) => {
  app.get('/', (ctx) => ctx.setHeader('content-language', ['de', 'en']).text('ok'))
  const [headers] = await once(session.request({ ':path': '/' }).resume(), 'response')
  t.equal(headers['content-language'], 'de, en')
})

http2Test(
  'an idle session ends, and a busy one does not',
  { keepAliveTimeout: 500 },
  async (t, { app, session }) => {
    app.get('/', () => sleep(700).then(() => 'slow'))
    const closed = once(session, 'close')
    t.equal(await textOf(session.request({ ':path': '/' })), 'slow')
    await closed
  },
)

http2Test(
  'a slow body times out, and a slow handler does not',
  { requestTimeout: 500 },
  async (t, { app, session }) => {
    const failed = gate()
    app.post('/body', (ctx) => ctx.body.text().catch(failed.open))
    app.post('/handler', (ctx) => failed.then(() => ctx.body.text()))
    const patient = session.request({ ':method': 'POST', ':path': '/handler' }).end('whole')
    const slow = session.request({ ':method': 'POST', ':path': '/body' })
    slow.write('part')
    await t.rejects(textOf(slow))
    t.match(await failed, { code: 'bodyIncomplete' })
    t.equal(await textOf(patient), 'whole')
  },
)

http2Test('maxHeaderSize holds', { maxHeaderSize: 1000 }, async (t, { app, session }) => {
  app.get('/', () => 'ok')
  const get = (size) => textOf(session.request({ ':path': '/', a: 'a'.repeat(size) }))
  t.equal(await get(500), 'ok')
  await t.rejects(get(10_000))
})
