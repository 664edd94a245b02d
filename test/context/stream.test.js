import { EventEmitter } from 'node:events'
import { PassThrough, Readable } from 'node:stream'
import { SOCKETS, test } from '../support/suite.js'
import { gate, settled, sleep, turn, until, watch } from '../support/waiting.js'

test('each write arrives at once, with its delimiter', SOCKETS, async (t, { app, open }) => {
  const release = gate()
  app.get('/:id', (ctx) =>
    ctx.stream(
      async (out) => {
        await out.write({ n: 1 })
        await release
        await out.write(ctx.params.id)
        await out.write(Buffer.from('b'))
      },
      { type: 'application/x-ndjson', delimiter: '\n' },
    ),
  )
  const { headers, stream } = await open('/a')
  const seen = watch(stream)
  t.equal(headers['content-type'], 'application/x-ndjson')
  t.equal(await until(() => seen.text), '{"n":1}\n')
  release.open()
  t.strictSame([await seen.ended, seen.text], ['whole', '{"n":1}\na\nb\n'])
})

test('a slow client slows the producer', SOCKETS, async (t, { app, open }) => {
  const [CHUNK, COUNT] = [Buffer.alloc(2 ** 20), 64]
  let written = 0
  app.get('/', (ctx) =>
    ctx.stream(async (out) => {
      for (; written < COUNT; written++) await out.write(CHUNK)
    }),
  )
  const { stream } = await open('/')
  t.ok((await settled(() => written)) < COUNT / 2)
  t.equal(await stream.reduce((size, chunk) => size + chunk.length, 0), COUNT * CHUNK.length)
})

test(
  'a producer that does not wait is cut off at the backlog limit',
  { ...SOCKETS, limits: { backlog: 1000 } },
  async (t, { app, open, logs }) => {
    const release = gate()
    app.get('/', (ctx) =>
      ctx.stream(async (out) => {
        await release
        for (let count = 0; count < 64; count++) out.write(Buffer.alloc(2 ** 20))
      }),
    )
    const { stream } = await open('/')
    release.open()
    t.equal(await watch(stream).ended, 'cut')
    t.match(logs, [{ err: { message: /more than 1000 bytes behind/ } }])
  },
)

test(
  'when the client leaves, writes settle and sources close',
  SOCKETS,
  async (t, { app, open, logs }) => {
    const [produced, generated, source] = [gate(), gate(), new PassThrough()]
    app.get('/producer', (ctx) =>
      ctx.stream(async (out) => {
        while (!out.closed) await out.write('x'.repeat(1000))
        await out.write('late')
        produced.open(ctx.path)
      }),
    )
    app.get('/generator', async function* (ctx) {
      try {
        for (;;) yield turn().then(() => 'x')
      } finally {
        generated.open(ctx.path)
      }
    })
    app.get('/idle', () => source)
    for (const path of ['/producer', '/generator', '/idle']) (await open(path)).abort()
    t.strictSame(
      [await produced, await generated, await until(() => source.destroyed)],
      ['/producer', '/generator', true],
    )
    t.strictSame(logs, [])
  },
)

test(
  'an error in mid-stream never looks like a whole reply',
  {},
  async (t, { app, call, open, logs, transport }) => {
    const failing = async function* () {
      yield 'part'
      await turn()
      throw new Error('broken')
    }
    const handlers = [
      failing,
      (ctx) =>
        ctx.stream((out) => out.write('part').then(() => Promise.reject(new Error('broken')))),
      () => Readable.from(['part', { not: 'bytes' }]),
      (ctx) => ctx.setHeader('content-length', 9) && Readable.from(['short']),
      (ctx) => ctx.setHeader('content-length', 2) && Readable.from(['l', 'ong']),
    ]
    for (const [index, handler] of handlers.entries()) {
      app.get(`/${index}`, handler)
      if (transport === 'inject') await t.rejects(call(`/${index}`), /cut off/)
      else
        t.equal(
          await open(`/${index}`).then(
            ({ stream }) => watch(stream).ended,
            () => 'cut',
          ),
          'cut',
        )
    }
    t.equal(logs.length, handlers.length)
  },
)

test(
  'a stream that is not sent is closed, and its producer never runs',
  {},
  async (t, { app, call }) => {
    const sources = []
    const source = () => sources[sources.push(new PassThrough()) - 1]
    app.get('/source', source)
    app
      .group('/replaced')
      .after(() => 'other')
      .get('', source)
    app.get('/producer', (ctx) => ctx.stream(() => t.fail('the producer ran')))
    for (const line of ['HEAD /source', '/replaced', 'HEAD /producer'])
      t.equal((await call(line)).status, 200)
    t.ok(await until(() => sources.length === 2 && sources.every(({ destroyed }) => destroyed)))
  },
)

test('a producer that never has to wait lets other work run', {}, async (t, { app, call }) => {
  let hasTurned = false
  app.get('/', (ctx) =>
    ctx.stream(async (out) => {
      setImmediate(() => (hasTurned = true))
      for (let count = 0; count < 200_000 && !hasTurned; count++) await out.write('x')
    }),
  )
  t.ok((await call('/')).body.length < 200_000)
})

test('server-sent events keep their data whole', {}, async (t, { app, call }) => {
  app.get('/', (ctx) =>
    ctx.sse(async (events) => {
      await events.send({
        data: 'a\r\nb\rid: c\n',
        event: 'note',
        id: Number(events.lastEventId) + 1,
        retry: 5,
      })
      await events.send({ data: { n: '\n' } })
      await events.send({ event: 'a\ndata: b' })
    }),
  )
  const { headers, text } = await call('/', { headers: { 'last-event-id': '41' } })
  t.match(headers, { 'content-type': 'text/event-stream', 'cache-control': 'no-cache' })
  t.equal(
    text,
    'event: note\nid: 42\nretry: 5\ndata: a\ndata: b\ndata: id: c\ndata: \n\ndata: {"n":"\\n"}\n\n',
  )
})

test(
  'an idle event stream has heartbeats, and ends at shutdown',
  SOCKETS,
  async (t, { app, open, logs }) => {
    app.get('/', (ctx) => ctx.sse((events) => events.whenClosed, { heartbeat: 5 }))
    const seen = watch((await open('/')).stream)
    await until(() => seen.text.startsWith(':\n\n:\n\n'))
    await app.close()
    t.strictSame([await seen.ended, logs], ['whole', []])
  },
)

test('a stream that is set too late may still fail', {}, async (t, { app, call }) => {
  let response
  app.get('/', (ctx) => void (response = ctx.response))
  await call('/')
  const stream = new Readable({ destroy: (_, done) => done(new Error('Cannot open')) })
  response.body = stream
  await until(() => stream.closed)
  t.ok(stream.destroyed)
})

test(
  'a stream of another library is closed, and may fail unread',
  {},
  async (t, { app, status }) => {
    const foreign = Object.assign(new EventEmitter(), {
      pipe() {},
      destroy: () => (foreign.destroyed = true),
      async *[Symbol.asyncIterator]() {},
    })
    app.get('/', () => foreign)
    t.equal(await status('HEAD /'), 200)
    await until(() => foreign.destroyed)
    t.doesNotThrow(() => foreign.emit('error', new Error('Late')))
  },
)

test('an endless heartbeat interval sends none', {}, async (t, { app, text }) => {
  app.get('/', (ctx) => ctx.sse(() => sleep(20), { heartbeat: Infinity }))
  t.equal(await text('/'), '')
})

test(
  'a producer that stops for its deadline does not look whole',
  SOCKETS,
  async (t, { app, open }) => {
    app.get('/', (ctx) =>
      ctx.stream((out) => out.write('part').then(() => ctx.setDeadline(20) ?? out.whenClosed)),
    )
    t.equal(await watch((await open('/')).stream).ended, 'cut')
  },
)
