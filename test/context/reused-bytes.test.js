import { randomBytes } from 'node:crypto'
import { PassThrough, Readable } from 'node:stream'
import { promisify } from 'node:util'
import { gunzipSync } from 'node:zlib'
import { compress } from 'larix/middleware'
import { test } from '../support/suite.js'
import { gate, turn } from '../support/waiting.js'

const COUNT = 24

/** Yields one Buffer again and again, with other bytes in it each time. */
function* refills(size) {
  const buffer = Buffer.alloc(size)
  for (let index = 0; index < COUNT; index++) yield buffer.fill(index)
}

const SOURCES = {
  producer: (chunks, ctx) =>
    ctx.stream(async (out) => {
      for (const chunk of chunks) await out.write(chunk)
    }),
  hastyProducer: (chunks, ctx) =>
    ctx.stream((out) => {
      for (const chunk of chunks) out.write(chunk)
    }),
  generator: (chunks) => chunks,
  asyncGenerator: async function* (chunks) {
    yield* chunks
  },
  from: (chunks) => Readable.from(chunks, { objectMode: false }),
  readable: (chunks) =>
    new Readable({
      read() {
        this.push(chunks.next().value ?? null)
      },
    }),
  passThrough(chunks) {
    const stream = new PassThrough()
    void turn().then(async () => {
      for (const chunk of chunks) await promisify(stream.write).call(stream, chunk)
      stream.end()
    })
    return stream
  },
  response(chunks) {
    const pull = (out) => {
      const { done, value } = chunks.next()
      return done ? out.close() : out.enqueue(value)
    }
    return new Response(new ReadableStream({ pull }, { highWaterMark: 0 }))
  },
}

const plain = ({ headers, body }) => (headers['content-encoding'] ? gunzipSync(body) : body)

test('a source may refill one Buffer', {}, async (t, { app, call }) => {
  app.use(compress())
  app.get('/:name/:size', (ctx) => {
    ctx.setHeader('content-type', 'text/plain')
    return SOURCES[ctx.params.name](refills(Number(ctx.params.size)), ctx)
  })
  for (const size of [100, 70_000]) {
    const expected = Buffer.concat(Array.from(refills(size), (chunk) => Buffer.from(chunk)))
    for (const name of Object.keys(SOURCES)) {
      for (const encoding of ['identity', 'gzip']) {
        const reply = await call(`/${name}/${size}`, { headers: { 'accept-encoding': encoding } })
        t.ok(plain(reply).equals(expected), `${name}, ${size} bytes, ${encoding}`)
      }
    }
  }
})

test('a view of a scratch Buffer is safe while the reply waits', {}, async (t, { app, call }) => {
  const content = randomBytes(200_000)
  const scratch = Buffer.alloc(content.length + 1)
  const view = () => scratch.subarray(0, content.copy(scratch))
  const held = (_, next) => {
    const pending = next()
    queueMicrotask(() => scratch.fill(0))
    return Promise.resolve(pending).then(turn)
  }
  const renderers = { 'a/b': view }
  app.get('/middleware', { use: [held] }, view)
  app.get('/late', { use: [(_, next) => turn().then(next), held] }, view)
  app.get('/set', { use: [held] }, (ctx) => void (ctx.response.body = view()))
  app.group('/rendered', { renderers }).get('', { use: [held], produces: 'a/b' }, () => ({}))
  app.get('/compressed', { use: [compress()] }, (ctx) => {
    queueMicrotask(() => scratch.fill(0))
    return ctx.setHeader('content-type', 'text/plain') && view()
  })
  for (const path of ['/middleware', '/late', '/set', '/rendered', '/compressed']) {
    const reply = await call(path, { headers: { 'accept-encoding': 'gzip' } })
    t.ok(plain(reply).equals(content), path)
  }
})

test('what waits for a reader holds no slab of the Buffer pool', {}, async (t, { app, call }) => {
  const [written, held] = [gate(), []]
  app.use(async (ctx, next) => {
    await next()
    const { body } = ctx.response
    body.read()
    await written
    // Not by read(), which joins chunks in Node's pool.
    await new Promise((resolve) => body.on('data', (chunk) => held.push(chunk)).on('end', resolve))
    return 'done'
  })
  app.get('/', (ctx) =>
    ctx.sse(async (events) => {
      for (let id = 0; id < 2000; id++) events.send({ id })
      written.open()
    }),
  )
  await call('/')
  const sum = (sizeOf) => held.reduce((total, chunk) => total + sizeOf(chunk), 0)
  t.equal(Buffer.concat(held).toString().split('\n\n').length, 2001)
  t.ok(held.length < 20)
  t.ok(sum(({ buffer }) => buffer.byteLength) <= 2 * sum(({ length }) => length))
})
