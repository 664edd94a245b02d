import { createReadStream } from 'node:fs'
import { PassThrough, Readable } from 'node:stream'
import { HttpError } from 'larix'
import { compress } from 'larix/middleware'
import { test } from '../support/suite.js'
import { gate, sleep, turn, until, watch } from '../support/waiting.js'

/** For cases that read a reply before it has ended. */
const STREAMING = { skip: /^inject$/ }

const cycle = {}
cycle.self = cycle

async function fail() {
  await turn()
  await turn()
  throw new Error('broken')
}

const FAILING = {
  file: () => createReadStream('/no/such/file'),
  generator: async function* () {
    yield await fail()
  },
  readable: () => new PassThrough().destroy(new Error('broken')),
  web: () => new ReadableStream({ pull: fail }),
  response: () => new Response(new ReadableStream({ pull: fail })),
  erroredResponse: () => new Response(new ReadableStream({ start: (out) => out.error() })),
  producer: (ctx) => ctx.stream(() => Promise.reject(new Error('broken'))),
  cycle: (ctx) => ctx.stream((out) => out.write(cycle)),
  objects: () => Readable.from([{ not: 'bytes' }]),
  long: (ctx) => ctx.setHeader('content-length', 1) && Readable.from(['long']),
  empty: (ctx) => ctx.setHeader('content-length', 1) && Readable.from([]),
}

test('a stream that fails before its first byte is a 500', {}, async (t, { app, call, logs }) => {
  const finished = []
  app.onFinish(({ response }) => finished.push([response.status, response.aborted]))
  app.use((ctx, next) => ctx.setHeader('x-kept', '1').attachment('a.csv') && next())
  app.use(compress({ threshold: 0 }))
  for (const [name, handler] of Object.entries(FAILING)) {
    app.get(`/${name}`, handler)
    for (const encoding of ['identity', 'gzip']) {
      const { status, json, headers } = await call(`/${name}`, {
        headers: { 'accept-encoding': encoding },
      })
      // The chain may have compressed the reply to an error that it has seen.
      t.strictSame(
        [status, headers['x-kept'], headers['content-disposition'], logs.splice(0).length],
        [500, '1', undefined, 1],
        `${name}, ${encoding}`,
      )
      t.ok(headers['content-encoding'] ?? json.status === 500)
    }
  }
  await until(() => finished.length === 2 * Object.keys(FAILING).length)
  t.strictSame(new Set(finished.map(String)), new Set(['500,false']))
})

test('such a failure goes through onError', {}, async (t, { app, call }) => {
  app.onError(async (error, ctx) => {
    await sleep(1)
    if (error.code === 'ENOENT') return ctx.status(404) && Readable.from(['gone'])
  })
  app.get('/file', FAILING.file)
  app.get('/refused', async function* () {
    yield await Promise.reject(new HttpError(403))
  })
  t.match(await call('/file'), { status: 404, text: 'gone' })
  t.match(await call('/refused'), { status: 403, json: { status: 403 } })
})

test('a slow producer sends its head first', STREAMING, async (t, { app, open }) => {
  const release = gate()
  app.get('/', (ctx) => ctx.stream((out) => release.then(() => out.write('late'))))
  const { stream } = await open('/')
  release.open()
  t.equal((await stream.toArray()).join(''), 'late')
})

test('the head of an event stream does not wait at all', STREAMING, async (t, { app, open }) => {
  const headers = { 'content-type': 'text/event-stream' }
  const pull = () => sleep(50).then(fail)
  app.get('/sse', (ctx) => ctx.sse(pull))
  app.get('/response', () => new Response(new ReadableStream({ pull }), { headers }))
  app.get('/stream', (ctx) => {
    ctx.setHeader('content-type', 'text/event-stream')
    return new ReadableStream({ pull })
  })
  for (const path of ['/sse', '/response', '/stream']) {
    const { status, stream } = await open(path)
    t.strictSame([status, await watch(stream).ended], [200, 'cut'], path)
  }
})

test('a client that leaves before the head closes the stream', STREAMING, async (t, suite) => {
  const source = new PassThrough()
  suite.app.get('/', () => source)
  const controller = new AbortController()
  const reply = suite.open('/', { signal: controller.signal })
  await until(() => source.readableFlowing)
  controller.abort()
  await reply.catch(() => {})
  await until(() => source.destroyed)
  t.strictSame(suite.logs, [])
})

test('a bad event from a timer is logged and left out', {}, async (t, { app, text, logs }) => {
  const bad = [
    { id: 'a\nb', data: 1 },
    { event: 'a\rb' },
    { id: Symbol('id') },
    { data: cycle },
    { data: () => {} },
    'text',
    undefined,
  ]
  app.get('/', (ctx) =>
    ctx.sse(async (events) => {
      for (const event of bad) setImmediate(() => events.send(event))
      await turn()
      await events.send({ data: 'good' })
    }),
  )
  t.equal(await text('/'), 'data: good\n\n')
  t.strictSame(
    logs.map(({ level, msg }) => `${level}: ${msg}`),
    bad.map(() => 'error: An event could not be sent'),
  )
})

test('a bad write from a timer cuts only its stream', STREAMING, async (t, { app, open, logs }) => {
  const bad = [cycle, undefined, { toJSON: () => JSON.parse('{') }]
  for (const [index, value] of bad.entries()) {
    const release = gate()
    app.get(`/${index}`, (ctx) =>
      ctx.stream(async (out) => {
        await out.write('part')
        await release
        setImmediate(() => out.write(value))
        await out.whenClosed
        await out.write(value)
      }),
    )
    const { stream } = await open(`/${index}`)
    release.open()
    t.equal(await watch(stream).ended, 'cut')
  }
  t.strictSame(
    logs.map(({ msg }) => msg),
    bad.map(() => 'A streamed reply failed'),
  )
})

test('a write after its producer has returned warns once', {}, async (t, { app, text, logs }) => {
  let kept
  app.get('/', (ctx) => ctx.sse((events) => void (kept = events)))
  t.equal(await text('/'), '')
  await kept.send({ data: 1 })
  await kept.send({ data: 2 })
  t.strictSame(logs.length, 1)
  t.match(logs, [{ level: 'warn', msg: /after its producer had returned/ }])
})
