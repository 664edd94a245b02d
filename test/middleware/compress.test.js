import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import zlib from 'node:zlib'
import { compress, etag } from 'larix/middleware'
import { SOCKETS, test } from '../support/suite.js'
import { gate, until, watch } from '../support/waiting.js'

const accepting = (encodings) => ({ headers: { 'accept-encoding': encodings } })
const INFLATE = { br: zlib.brotliDecompressSync, gzip: zlib.gunzipSync, undefined: (body) => body }

test(
  'chooses by weight, for small, large and streamed bodies',
  { use: [compress()] },
  async (t, { app, call }) => {
    const texts = { small: 'é'.repeat(512), large: 'abc'.repeat(100_000), stream: 'streamed' }
    app.get('/:name', ({ params: { name } }) => texts[name])
    app.get('/stream', (ctx) => ctx.stream((out) => out.write(texts.stream)))
    const choices = {
      'gzip, deflate, br': 'br',
      'br;q=0.5, GZIP': 'gzip',
      '*': 'br',
      'gzip;q=0, deflate': undefined,
      'gzip;q=0.1, identity': undefined,
    }
    for (const [name, text] of Object.entries(texts)) {
      for (const [header, encoding] of Object.entries(choices)) {
        const { headers, body } = await call(`/${name}`, accepting(header))
        t.strictSame(
          [headers['content-encoding'], headers.vary, `${INFLATE[encoding](body)}` === text],
          [encoding, 'Accept-Encoding', true],
        )
      }
    }
  },
)

test(
  'leaves alone what must not or need not be compressed',
  { use: [compress({ threshold: 10, level: 1 })] },
  async (t, { app, call }) => {
    const text = 'x'.repeat(10)
    const handlers = [
      () => text.slice(1),
      (ctx) => ctx.text(text, 204),
      (ctx) => ctx.text(text, 206),
      (ctx) => ctx.text(text, 304),
      (ctx) => ctx.setHeader('cache-control', 'public, No-Transform').text(text),
      (ctx) => ctx.setHeader('content-type', 'image/png').text(text),
    ]
    for (const [index, handler] of handlers.entries()) {
      app.get(`/${index}`, handler)
      t.equal(
        (await call(`/${index}`, accepting('gzip'))).headers['content-encoding'],
        undefined,
        `${handler}`,
      )
    }
    app.get('/packed', (ctx) => ctx.setHeader('content-encoding', 'zstd').text(text))
    app.get('/enough', () => text)
    t.equal((await call('/packed', accepting('gzip'))).text, text)
    t.equal((await call('/enough', accepting('gzip'))).headers['content-encoding'], 'gzip')
  },
)

test(
  'streams flush, and a failure cuts them',
  { ...SOCKETS, use: [compress()] },
  async (t, { app, open }) => {
    const left = { br: gate(), gzip: gate() }
    app.get('/:name', (ctx) =>
      ctx.sse((events) =>
        events
          .send({ data: 'first' })
          .then(() => events.whenClosed)
          .then(left[ctx.params.name].open),
      ),
    )
    for (const [name, inflater] of Object.entries({
      br: zlib.createBrotliDecompress(),
      gzip: zlib.createGunzip(),
    })) {
      const { stream, abort } = await open(`/${name}`, accepting(name))
      const seen = watch(stream.on('error', () => {}).pipe(inflater))
      t.equal(await until(() => seen.text), 'data: first\n\n')
      abort()
      await left[name]
    }
    app.get('/objects', (ctx) => ctx.setHeader('content-type', 'text/plain') && Readable.from([{}]))
    t.match(
      await open('/objects', accepting('gzip')).then(
        ({ status, stream }) => (status === 500 ? 'failed' : watch(stream).ended),
        () => 'cut',
      ),
      /^(cut|failed)$/,
    )
  },
)

test(
  'an ETag gives 304, also through compression',
  { use: [compress({ threshold: 0 }), etag()] },
  async (t, { app, call }) => {
    app.all('/', (ctx) => ctx.query.text)
    app.get('/own', (ctx) => ctx.setHeader('etag', 'W/"a,b"').text('x'))
    const { etag: tag } = (await call('/?text=a')).headers
    const asking = (line, known) => call(line, { headers: { 'if-none-match': known } })
    t.equal((await call('/?text=a', accepting('gzip'))).headers.etag, `W/${tag}`)
    t.match(await asking('/?text=a', `"other", W/${tag}`), {
      status: 304,
      text: /^$/,
      headers: { etag: tag, vary: 'Accept-Encoding' },
    })
    t.equal((await asking('/?text=b', tag)).status, 200)
    t.equal((await asking('POST /?text=a', tag)).status, 200)
    t.equal((await asking('/own', '"a,b"')).status, 304)
  },
)

test(
  'a 304 or a range tells caches what the full reply does',
  { use: [compress({ threshold: 0 }), etag()] },
  async (t, { app, call }) => {
    const root = t.testdir({ 'a.txt': 'text' })
    app.get('/file', (ctx) => ctx.file('a.txt', { root }))
    app.get('/text', () => 'text')
    const asking = (path, more) => call(path, { headers: { 'accept-encoding': 'gzip', ...more } })
    for (const path of ['/file', '/text']) {
      const { etag: tag } = (await asking(path)).headers
      t.has(await asking(path, { 'if-none-match': tag }), {
        status: 304,
        headers: { etag: tag, vary: 'Accept-Encoding' },
      })
    }
    t.has(await asking('/file', { range: 'bytes=0-1' }), {
      text: 'te',
      headers: { vary: 'Accept-Encoding' },
    })
  },
)

test(
  'a stream is held to its declared length',
  { ...SOCKETS, use: [compress({ threshold: 0 })] },
  async (t, { app, call }) => {
    app.get('/:length', (ctx) => {
      ctx.setHeader('content-type', 'text/plain').setHeader('content-length', ctx.params.length)
      return Readable.from(['é', 'a'])
    })
    t.equal(`${zlib.gunzipSync((await call('/3', accepting('gzip'))).body)}`, 'éa')
    // It is a 500 if no byte had left yet, and else the connection is cut.
    for (const path of ['/2', '/4']) {
      const outcome = call(path, accepting('gzip')).then(
        ({ status }) => status,
        () => 'cut',
      )
      t.match(`${await outcome}`, /^(500|cut)$/)
    }
  },
)

test(
  'a generator keeps its context to its last line when the client leaves',
  { ...SOCKETS, use: [compress()] },
  async (t, { app, open }) => {
    let path
    app.get('/ticks', async function* (ctx) {
      try {
        for (;;) yield await sleep(5, 'tick')
      } finally {
        await sleep(5)
        path = ctx.path
      }
    })
    app.after((ctx) => void ctx.setHeader('content-type', 'text/plain'))
    const { stream, abort } = await open('/ticks', accepting('gzip'))
    const seen = watch(stream)
    await until(() => seen.text)
    abort()
    t.equal(await until(() => path), '/ticks')
  },
)
