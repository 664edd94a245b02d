import { createHash } from 'node:crypto'
import { once } from 'node:events'
import http from 'node:http'
import zlib from 'node:zlib'
import corsForNode from 'cors'
import { compress, cors, etag, fromNode } from 'larix/middleware'
import t from 'tap'
import { test } from '../support/suite.js'
import { LOCAL } from '../support/transports.js'
import { gate, sleep, until, watch } from '../support/waiting.js'

const ONCE = { skip: /^(?!inject)/ }
const CODECS = {
  gzip: zlib.gzipSync,
  deflate: zlib.deflateSync,
  br: (bytes) =>
    zlib.brotliCompressSync(bytes, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 4 } }),
}
const CONTENTS = {
  tiny: Buffer.from('ok'),
  json: Buffer.from(JSON.stringify(Array.from({ length: 20_000 }, (_, id) => ({ id })))),
  noise: createHash('shake256', { outputLength: 100_000 }).digest(),
}
const ENCODED = Object.fromEntries(
  Object.keys(CODECS).flatMap((coding) =>
    Object.entries(CONTENTS).map(([name, bytes]) => [`${coding}/${name}`, CODECS[coding](bytes)]),
  ),
)

let upstreamClosed
const upstream = http.createServer(async (req, res) => {
  const path = req.url.slice(1)
  if (path in ENCODED) {
    res.setHeader('content-encoding', path.split('/')[0]).setHeader('etag', '"a"')
    return res.end(ENCODED[path])
  }
  if (path === 'endless') {
    res.on('close', upstreamClosed.open)
    return res.write('first')
  }
  res.writeHead(200, {
    connection: 'keep-alive, X-Hop',
    'x-hop': '1',
    'keep-alive': 'timeout=99',
    'proxy-authenticate': 'Basic',
    upgrade: 'h2c',
    trailer: 'x-sum',
    'x-kept': '1',
    'access-control-allow-origin': '*',
    'access-control-allow-credentials': 'true',
  })
  res.end(`${req.method} ${(await req.toArray()).join('')}`)
})
await once(upstream.listen(LOCAL).unref(), 'listening')
t.teardown(() => upstream.close().closeAllConnections())
const origin = `http://127.0.0.1:${upstream.address().port}`

const WAYS = {
  direct: (fetched) => fetched,
  wrapped: (fetched) => new Response(fetched.body, fetched),
  read: async (fetched) => new Response(await fetched.arrayBuffer(), fetched),
}
const relay = async (ctx) =>
  WAYS[ctx.params.way](await fetch(new Request(`${origin}/${ctx.params['*']}`, ctx.request)))

test('what fetch has inflated loses its label and length', {}, async (t, { app, call }) => {
  app.get('/:way/*', relay)
  for (const way of Object.keys(WAYS)) {
    for (const path of Object.keys(ENCODED)) {
      const { headers, body } = await call(`/${way}/${path}`)
      t.strictSame(
        [headers['content-encoding'], headers.etag, body.equals(CONTENTS[path.split('/')[1]])],
        [undefined, 'W/"a"', true],
        `${way} ${path}`,
      )
    }
  }
})

test('a Response that really is encoded keeps its label', {}, async (t, { app, call }) => {
  app.get('/:form/*', ({ params }) => {
    const bytes = ENCODED[params['*']]
    const slowly = async function* () {
      yield bytes.subarray(0, 5)
      await new Promise((resolve) => setTimeout(resolve, 2))
      yield bytes.subarray(5)
    }
    const headers = { 'content-encoding': params['*'].split('/')[0] }
    return new Response(params.form === 'whole' ? bytes : slowly(), { headers })
  })
  for (const form of ['whole', 'streamed']) {
    for (const [path, bytes] of Object.entries(ENCODED)) {
      const { headers, body } = await call(`/${form}/${path}`)
      t.ok(headers['content-encoding'] === path.split('/')[0] && body.equals(bytes), path)
    }
  }
})

test("headers about the upstream's connection stay behind", {}, async (t, { app, call }) => {
  app.post('/:way/*', relay)
  for (const way of Object.keys(WAYS)) {
    const { headers, text } = await call(`POST /${way}/echo`, { body: 'text' })
    t.match(headers, { 'x-kept': '1', 'access-control-allow-origin': '*' })
    t.notMatch(JSON.stringify(headers), /x-hop|timeout=99|proxy-auth|upgrade|trailer/i, way)
    t.equal(text, 'POST text')
  }
})

test(
  "an app's own Response may close or ask to upgrade",
  { skip: /http2|Request/ },
  async (t, suite) => {
    const headers = { connection: 'close', upgrade: 'websocket' }
    suite.app.get('/', () => new Response('', { status: 426, headers }))
    t.match((await suite.call('/')).headers, headers)
  },
)

test("the app's CORS policy beats an upstream's", {}, async (t, { app, call }) => {
  const ours = 'https://ours.test'
  app.get('/own/:way/*', { use: [cors({ origin: ours })] }, relay)
  app.get('/node/:way/*', { use: [fromNode(corsForNode({ origin: [ours] }))] }, relay)
  for (const path of ['/own/direct/', '/own/wrapped/', '/node/direct/']) {
    for (const page of [ours, 'https://other.test']) {
      const { headers } = await call(path, { headers: { origin: page } })
      t.strictSame(
        [headers['access-control-allow-origin'], headers['access-control-allow-credentials']],
        [page === ours ? ours : undefined, undefined],
      )
    }
  }
})

test('a client that leaves closes the upstream', { skip: /^inject$/ }, async (t, { app, open }) => {
  upstreamClosed = gate()
  app.get('/', () => fetch(`${origin}/endless`))
  const { stream, abort } = await open('/')
  const seen = watch(stream)
  t.equal(await until(() => seen.text), 'first')
  abort()
  await upstreamClosed
})

test('a Response that is all there is a whole reply', {}, async (t, { app, call }) => {
  app.use(compress(), etag())
  app.get('/:size', (ctx) => Response.json('x'.repeat(ctx.params.size)))
  const headers = { 'accept-encoding': 'gzip' }
  const small = await call('/10', { headers })
  t.strictSame(
    [small.headers['content-encoding'], small.headers['content-length']],
    [undefined, '12'],
  )
  t.equal((await call('HEAD /10')).headers.etag, small.headers.etag)
  t.equal((await call('/10', { headers: { 'if-none-match': small.headers.etag } })).status, 304)
  const large = await call('/100000', { headers })
  t.match(large.headers, { 'content-encoding': 'gzip', etag: /^W\/"/ })
  t.equal(zlib.gunzipSync(large.body).length, 100_002)
})

test('a hook may answer with a Response, also at a deadline', {}, async (t, { app, call }) => {
  const release = gate()
  app.onError((error) => new Response('sorry', { status: error.status }))
  app.before((ctx) => (ctx.query.refuse ? new Response('no', { status: 401 }) : undefined))
  app.get('/', (ctx) => ctx.setDeadline(1) ?? release)
  t.match(await call('/?refuse=1'), { status: 401, text: 'no' })
  t.match(await call('/'), { status: 503, text: 'sorry' })
  release.open()
})

test('a Response of a generator may end long after its client', ONCE, async (t, { app }) => {
  const ended = gate()
  async function* chunks() {
    yield 'first'
    await sleep(250)
    ended.open()
  }
  app.get('/', () => new Response(chunks()))
  const reader = (await app.fetch('/')).body.getReader()
  t.equal(Buffer.from((await reader.read()).value).toString(), 'first')
  await reader.cancel()
  await ended
  // tap fails the test for an uncaught error.
  await sleep(5)
})

test("the app's own Response keeps its CORS headers, but for an origin", {}, async (t, suite) => {
  const { app, call } = suite
  t.capture(process, 'emitWarning')
  const ours = 'https://ours.test'
  const headers = { 'access-control-allow-origin': '*', 'access-control-expose-headers': 'x-total' }
  const handler = () => new Response('', { headers })
  app.get('/policy', { use: [cors({ origin: ours })] }, handler)
  app.get('/by-hand', (ctx) => ctx.setHeader('vary', 'Origin') && handler())
  for (const [path, origin, allowed] of [
    ['/policy', ours, ours],
    ['/policy', 'https://other.test', undefined],
    ['/by-hand', ours, '*'],
  ]) {
    const sent = (await call(path, { headers: { origin } })).headers
    t.strictSame(
      Object.keys(headers).map((name) => sent[name]),
      [allowed, 'x-total'],
    )
  }
})
