import { openAsBlob } from 'node:fs'
import { Readable } from 'node:stream'
import zlib from 'node:zlib'
import { XMLValidator } from 'fast-xml-parser'
import { App } from 'larix'
import t from 'tap'
import { test } from '../support/suite.js'
import { turn } from '../support/waiting.js'

const [TEXT, JSON_TYPE, BYTES] = [
  'text/plain; charset=utf-8',
  'application/json; charset=utf-8',
  'application/octet-stream',
]

async function* letters() {
  yield 'a'
  yield Buffer.from('b')
}

test('what a handler returns is its reply', {}, async (t, { app, call }) => {
  const cases = [
    [() => {}, 204, undefined, ''],
    [() => 'é', 200, TEXT, 'é'],
    [() => '', 200, TEXT, ''],
    [() => null, 200, JSON_TYPE, 'null'],
    [() => 0, 200, JSON_TYPE, '0'],
    [() => new Date(0), 200, JSON_TYPE, '"1970-01-01T00:00:00.000Z"'],
    [() => ({ then: (resolve) => resolve([1]) }), 200, JSON_TYPE, '[1]'],
    [() => new TextEncoder().encode('xab').subarray(1), 200, BYTES, 'ab'],
    [() => new TextEncoder().encode('ab').buffer, 200, BYTES, 'ab'],
    [() => new Blob(['ab'], { type: 'image/png' }), 200, 'image/png', 'ab'],
    [letters, 200, BYTES, 'ab'],
    [() => Readable.from(letters()), 200, BYTES, 'ab'],
    [() => new Blob(['ab']).stream(), 200, BYTES, 'ab'],
    [
      () => new Response('ab', { status: 418, headers: { 'content-type': 'a/b' } }),
      418,
      'a/b',
      'ab',
    ],
    [() => new Response(null, { status: 202 }), 202, undefined, ''],
    [(ctx) => ctx.status(201), 201, undefined, ''],
    [(ctx) => ctx.status(201) && [1], 201, JSON_TYPE, '[1]'],
    [(ctx) => void ctx.html('<p>', 202), 202, 'text/html; charset=utf-8', '<p>'],
    [(ctx) => ctx.json('a'), 200, JSON_TYPE, '"a"'],
    [(ctx) => ctx.json({ a: 1 }, 200, { indent: 2 }), 200, JSON_TYPE, '{\n  "a": 1\n}'],
    [(ctx) => ctx.setHeader('Content-Type', 'text/csv') && 'a', 200, 'text/csv', 'a'],
    [(ctx) => ctx.text('dropped', 204), 204, undefined, ''],
    [(ctx) => ctx.text('dropped', 304), 304, undefined, ''],
    [
      (ctx) =>
        ctx.setHeader('content-length', 1).setHeader('transfer-encoding', 'gzip').text('abc'),
      200,
      TEXT,
      'abc',
    ],
  ]
  for (const [index, [handler, ...expected]] of cases.entries()) {
    app.get(`/${index}`, handler)
    const { status, headers, text } = await call(`/${index}`)
    t.strictSame([status, headers['content-type'], text], expected, `${handler}`)
  }
})

test('headers go out as they were set', {}, async (t, { app, call }) => {
  app.use(
    (ctx, next) =>
      ctx.setCookie('a', '1').setHeader('vary', 'Origin').setHeader('x-name', 'old') && next(),
  )
  const set = (ctx) =>
    ctx
      .setHeader('X-Name', 'Zoë')
      .setHeader('x-list', ['a', 'b'])
      .setHeader('Vary', 'origin, Cookie')
  app.get('/text', (ctx) => set(ctx).setCookie('b', '2').text('é'))
  app.get(
    '/web',
    (ctx) => set(ctx) && new Response('é', { headers: [['set-cookie', 'b=2; Path=/']] }),
  )
  for (const path of ['/text', '/web']) {
    const { headers, text } = await call(path)
    t.strictSame(
      [text, headers['x-name'], headers['x-list'], headers.vary, headers['set-cookie']],
      ['é', 'Zoë', 'a, b', 'Origin, Cookie', ['a=1; Path=/', 'b=2; Path=/']],
    )
  }
})

test('a redirect escapes what a URL cannot hold', {}, async (t, { app, call }) => {
  app.get('/', (ctx) => ctx.redirect('/é b/%20%?x=\r\n\\', 303))
  t.match(await call('/'), { status: 303, headers: { location: '/%C3%A9%20b/%20%25?x=%0D%0A%5C' } })
})

test("users' text stays text in XML", {}, async (t, { app, call }) => {
  app.get('/data', (ctx) =>
    ctx.xml({ a: ['<b>&', null], 'x><y': { '@id': '\0]]>', 1: [[true]] }, when: new Date(0) }),
  )
  app.get('/markup', (ctx) =>
    ctx.xml({ '@id': '"<', 'dc:title': { '#text': 'a', '@lang': 'en' } }, 200, {
      root: 'feed',
      attributes: true,
      indent: 1,
    }),
  )
  const HEAD = '<?xml version="1.0" encoding="UTF-8"?>'
  const { text } = await call('/data')
  t.equal(
    text,
    `${HEAD}<response><a>&lt;b&gt;&amp;</a><a></a><x_x003E__x003C_y><_x0031_><item>true</item></_x0031_><_x0040_id>\uFFFD]]&gt;</_x0040_id></x_x003E__x003C_y><when>1970-01-01T00:00:00.000Z</when></response>`,
  )
  t.equal(XMLValidator.validate(text), true)
  t.equal(
    (await call('/markup')).text,
    `${HEAD}\n<feed id="&#34;&lt;">\n <dc:title lang="en">a</dc:title>\n</feed>`,
  )
})

test('JSONP checks its callback', {}, async (t, { app, call }) => {
  app.get('/', (ctx) => ctx.jsonp({ a: '</script>\u2028' }))
  t.match(await call('/?callback=jq.cb[0]'), {
    text: '/**/jq.cb[0]({"a":"\\u003c/script>\\u2028"});',
    headers: { 'x-content-type-options': 'nosniff', 'content-type': 'text/javascript' },
  })
  t.equal((await call('/')).headers['content-type'], JSON_TYPE)
  for (const name of ['alert(1)', 'a&callback=b', 'a'.repeat(129), ''])
    t.equal((await call(`/?callback=${name}`)).json.code, 'callbackInvalid')
})

test('render chooses by Accept', {}, async (t, { app, call }) => {
  const render = (ctx) => ctx.render({ a: 1 }, 201)
  const broken = () => JSON.parse('{')
  app.get('/', render)
  app
    .group('/own', {
      renderers: {
        'text/csv': (value) => Object.keys(value).join(),
        'text/xml': false,
        'a/b': broken,
      },
    })
    .onError((error) => (error instanceof SyntaxError ? 'render failed' : undefined))
    .get('', render)
  const reply = (path, accept) => call(path, { headers: { accept } })
  t.match(await reply('/', '*/*'), {
    status: 201,
    text: '{"a":1}',
    headers: { vary: 'Accept', 'content-type': JSON_TYPE },
  })
  t.match(await reply('/', 'application/json;q=0.2, application/xml;q=0.9'), {
    text: '<response><a>1</a></response>',
  })
  t.match(await reply('/', 'text/plain'), { text: '"a": 1', headers: { 'content-type': TEXT } })
  t.match(await reply('/', 'text/csv'), { status: 406, headers: { vary: 'Accept' } })
  t.equal((await reply('/own', 'text/csv')).text, 'a')
  t.equal((await reply('/own', 'text/xml')).status, 406)
  t.match(await reply('/own', 'a/b'), { status: 500, text: 'render failed' })
})

const templates = async (name, data, ctx) => {
  await turn()
  if (name !== 'page') throw new Error('no such template')
  return `<h1>${data.title} at ${ctx.path}</h1>`
}

test(
  'a view goes through the template engine, awaited or not',
  { templates },
  async (t, { app, call }) => {
    app.get('/returned', (ctx) => ctx.view('page', { title: 'A' }))
    app.get('/forgotten', (ctx) => void ctx.view('page', { title: 'B' }))
    app.get('/missing', (ctx) => void ctx.view('other'))
    t.match(await call('/returned'), {
      text: '<h1>A at /returned</h1>',
      headers: { 'content-type': 'text/html' },
    })
    t.equal((await call('/forgotten')).text, '<h1>B at /forgotten</h1>')
    t.equal((await call('/missing')).status, 500)
  },
)

test('an attachment takes any file name', {}, async (t, { app, call }) => {
  app.get('/', (ctx) => ctx.attachment('../a/Bericht "ü"\r\n.csv').text('a'))
  const { headers } = await call('/')
  t.equal(
    headers['content-disposition'],
    `attachment; filename="Bericht \\"?\\"??.csv"; filename*=UTF-8''Bericht%20%22%C3%BC%22%0D%0A.csv`,
  )
  t.equal(headers['content-type'], 'text/csv; charset=utf-8')
})

test('a file minds ranges and conditions, and stays in its root', {}, async (t, { app, call }) => {
  const folder = t.testdir({
    secret: 'secret',
    root: { '100%25 é.txt': '0123456789', empty: '', '.env': 'secret', sub: {} },
  })
  app.get('/files/*', (ctx) => ctx.file(ctx.params['*'], { root: `${folder}/root` }))
  app.get('/download', (ctx) => ctx.file(`${folder}/secret`, { attachment: 'a.pdf', maxAge: 60 }))
  const url = '/files/100%2525%20%C3%A9.txt'
  const whole = await call(url)
  t.match(whole, {
    text: '0123456789',
    headers: { 'content-type': TEXT, 'content-length': '10', 'cache-control': 'no-cache' },
  })
  const withHeaders = (headers) => call(url, { headers })
  t.match(await call(`HEAD ${url}`), { text: /^$/, headers: { 'content-length': '10' } })
  t.match(await withHeaders({ range: 'bytes=2-4' }), {
    status: 206,
    text: /^234$/,
    headers: { 'content-range': 'bytes 2-4/10' },
  })
  t.match(await withHeaders({ range: 'bytes=20-' }), {
    status: 416,
    headers: { 'content-range': 'bytes */10' },
  })
  t.equal((await withHeaders({ 'if-none-match': whole.headers.etag })).status, 304)
  t.equal((await withHeaders({ 'if-modified-since': whole.headers['last-modified'] })).status, 304)
  t.equal((await withHeaders({ 'if-match': '"other"' })).status, 412)
  t.match(await call('/files/empty'), { status: 200, text: /^$/ })
  for (const path of ['none', 'sub', '.env', '../secret', '%2e%2e%2fsecret', 'a%00'])
    t.equal((await call(`/files/${path}`)).status, 404, path)
  t.match((await call('/download')).headers, {
    'content-disposition': 'attachment; filename=a.pdf',
    'content-type': 'application/pdf',
    'cache-control': 'max-age=60',
  })
})

t.test(
  'a fetched zstd reply keeps a true encoding',
  { skip: !zlib.zstdCompressSync },
  async (t) => {
    const app = new App()
    t.teardown(() => app.close())
    app.get('/origin', (ctx) => {
      ctx.setHeader('content-encoding', 'zstd')
      return zlib.zstdCompressSync('text')
    })
    const server = await app.listen({ port: 0, host: '127.0.0.1' })
    app.get('/', () => fetch(`http://127.0.0.1:${server.address().port}/origin`))
    const { headers, body } = await app.inject({ url: '/' })
    t.equal(`${headers['content-encoding'] ? zlib.zstdDecompressSync(body) : body}`, 'text')
  },
)

test('a kind is never judged by keys that a client chose', {}, async (t, { app, call }) => {
  app.get('/', (ctx) => ctx.query)
  app.post('/', (ctx) => ctx.body.json())
  const keys = ['getReader', 'pipe', 'then', 'toJSON', 'body', 'stream', 'constructor', 'length']
  const data = Object.fromEntries(keys.map((key) => [key, 'a']))
  t.strictSame((await call(`/?${new URLSearchParams(data)}`)).json, data)
  t.strictSame((await call('POST /', { json: data })).json, data)
})

test('a Blob takes ranges', {}, async (t, { app, call }) => {
  const folder = t.testdir({ digits: '0123456789' })
  app.all('/memory', (ctx) => ctx.setHeader('etag', '"a"') && new Blob(['01234', '56789']))
  app.all('/disk', (ctx) => ctx.setHeader('etag', '"a"') && openAsBlob(`${folder}/digits`))
  app.get('/missing', (ctx) => ctx.status(404) && new Blob(['none']))
  const whole = [200, '0123456789', undefined]
  const cases = [
    [{ range: 'bytes=2-4' }, 206, '234', 'bytes 2-4/10'],
    [{ range: 'Bytes=7-' }, 206, '789', 'bytes 7-9/10'],
    [{ range: 'bytes=-2' }, 206, '89', 'bytes 8-9/10'],
    [{ range: 'bytes=-20' }, 206, '0123456789', 'bytes 0-9/10'],
    [{ range: `bytes=9-${'9'.repeat(400)}` }, 206, '9', 'bytes 9-9/10'],
    [{ range: 'bytes=0-0', 'if-range': '"a"' }, 206, '0', 'bytes 0-0/10'],
    [{ range: 'bytes=0-0', 'if-range': '"b"' }, ...whole],
    ...['bytes=4-2', 'bytes=-', 'bytes=0-1,3-4', 'rows=0-1'].map((range) => [{ range }, ...whole]),
  ]
  for (const path of ['/memory', '/disk']) {
    for (const [asked, ...expected] of cases) {
      const { status, text, headers } = await call(path, { headers: asked })
      t.strictSame([status, text, headers['content-range']], expected, asked.range.slice(0, 20))
      t.match(headers, { 'accept-ranges': 'bytes', 'content-length': `${text.length}` })
    }
  }
  for (const range of ['bytes=10-', 'bytes=-0']) {
    t.match(await call('/memory', { headers: { range } }), {
      status: 416,
      headers: { 'content-range': 'bytes */10' },
    })
  }
  const headers = { range: 'bytes=0-0' }
  t.match(await call('POST /memory', { headers }), { status: 200, text: '0123456789' })
  t.match(await call('/missing', { headers }), { status: 404, text: 'none' })
})

test('a file or a stream can be sent inline with its name', {}, async (t, { app, call }) => {
  const root = t.testdir({ 'a.pdf': 'pdf' })
  app.get('/own', (ctx) => ctx.file('a.pdf', { root, inline: true }))
  app.get('/named', (ctx) => ctx.file('a.pdf', { root, inline: '€.pdf' }))
  app.get('/stream', (ctx) => ctx.inline('dir/b.pdf') && Readable.from(['pdf']))
  const names = {
    '/own': 'inline; filename=a.pdf',
    '/named': `inline; filename="?.pdf"; filename*=UTF-8''%E2%82%AC.pdf`,
    '/stream': 'inline; filename=b.pdf',
  }
  for (const [path, disposition] of Object.entries(names)) {
    const { headers, text } = await call(path)
    t.strictSame(
      [headers['content-disposition'], headers['content-type'], text],
      [disposition, 'application/pdf', 'pdf'],
    )
  }
})

test('a mistake in the options opens no file', {}, async (t, { app, call, logs }) => {
  const root = t.testdir({ '.env': 'secret' })
  const cases = [
    [{ root: '' }, /must name a folder, and is ''/],
    [{ root: undefined }, /must name a folder, and is undefined/],
    [{ root: null }, /must name a folder, and is null/],
    [{ rot: root }, /write "root"/],
    [{ cwd: root }, /write "root"/],
    [root, /takes its folder as an option/],
  ]
  for (const [index, [options, message]] of cases.entries()) {
    app.get(`/${index}`, (ctx) => ctx.file(`${root}/.env`, options))
    t.equal((await call(`/${index}`)).status, 500)
    t.match(logs.at(-1).err.message, message)
  }
  app.get('/dotfiles/:word', (ctx) => ctx.file('.env', { root, dotfiles: ctx.params.word }))
  for (const word of ['deny', 'ignore']) t.equal((await call(`/dotfiles/${word}`)).status, 404)
})

test('data that JSON would lose warns once for its route', {}, async (t, { app, call, logs }) => {
  const cases = [
    [() => new Map([[1, 2]]), /a Map.*Object.fromEntries/],
    [(ctx) => ctx.json({ tags: new Set([1]) }), /tags is a Set/],
    [(ctx) => ctx.render([Promise.reject(new Error('unawaited'))]), /a promise.*await it/],
    [(ctx) => ctx.stream((out) => out.write(new Set([1]))), /a Set/],
    [(ctx) => ctx.sse((events) => events.send({ data: new Map([[1, 2]]) })), /a Map/],
  ]
  for (const [index, [handler, message]] of cases.entries()) {
    app.get(`/${index}/:id`, handler)
    for (const id of '12') t.equal((await call(`/${index}/${id}`)).status, 200)
    t.equal(logs.length, 1)
    t.match(logs[0], { level: 'warn', msg: `GET /${index}/:id: ` })
    t.match(logs.pop().msg, message)
  }
  app.get('/clean', () => ({ empty: {}, text: '{}' }))
  await call('/clean')
  t.strictSame(logs, [])
})
