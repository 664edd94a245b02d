import { runInNewContext } from 'node:vm'
import { build } from 'esbuild'
import fc from 'fast-check'
import { App, HttpError } from 'larix'
import { createClient } from 'larix/client'
import t from 'tap'
import { z } from 'zod'
import { ROOT } from '../support/process.js'
import { LOCAL } from '../support/transports.js'
import { gate } from '../support/waiting.js'

const TRANSPORTS = {
  async 'a server'(app) {
    const { port } = (await app.listen(LOCAL)).address()
    return { url: `http://127.0.0.1:${port}/api/` }
  },
  'app.fetch': (app) => ({ url: 'https://app.test/api', fetch: (request) => app.fetch(request) }),
}

function test(name, body) {
  for (const [transport, start] of Object.entries(TRANSPORTS)) {
    t.test(`${name} (${transport})`, async (t) => {
      const app = new App({ basePath: '/api' })
      t.teardown(() => app.close({ timeout: 0 }))
      const { url, fetch } = await start(app)
      const connect = (options) => createClient(url, { fetch, ...options })
      await body(t, { app, client: connect(), connect })
    })
  }
}

test('fills every kind of pattern', async (t, { app, client }) => {
  for (const [pattern, params] of [
    ['/users/:id', { id: 'a/b?c#d %2F+é' }],
    ['/shop/:lang?/cart', {}],
    ['/shop2/:lang(de|(?:en))?/cart', { lang: 'de' }],
    ['/odd/:id([):\\]]\\)+)/:constructor?', { id: ']))' }],
    ['/report/:name.:ext', { name: 'a.tar', ext: 'gz' }],
    ['/jobs/:id\\:cancel', { id: '7' }],
    ['/files/*path', { path: 'a b/c?' }],
    ['/rest/*', { '*': '' }],
    ['/tree 🌲/100\\%/a\\/b', {}],
  ]) {
    app.get(pattern, (ctx) => ({ pattern, params: ctx.params }))
    t.strictSame((await client.get(pattern, { params })).data, { pattern, params })
  }
})

test('nested values reach a schema as they were given', async (t, { app, client }) => {
  const fields = {
    filter: z.object({ name: z.string(), tags: z.array(z.string()) }),
    rows: z.array(z.object({ id: z.string() })),
  }
  const given = { filter: { name: 'a&b', tags: ['x'] }, rows: [{ id: '1' }, { id: '2' }] }
  const body = z.object({ ...fields, photo: z.object({ file: z.file() }) })
  app.post('/nested', { query: z.object(fields), body }, async ({ input }) => [
    input.query,
    { ...input.body, photo: await input.body.photo.file.text() },
  ])
  const photo = { file: new File(['bytes'], 'a.png') }
  const { data } = await client.post('/nested', { query: given, body: { ...given, photo } })
  t.strictSame(data, [given, { ...given, photo: 'bytes' }])
})

test('the root route is at the base URL', async (t, { app, client }) => {
  app.get('/', () => 'root')
  t.equal((await client.get('/')).data, 'root')
})

test('any text comes back as the same param and query', async (t, { app, client }) => {
  app.get('/echo/:id', (ctx) => [ctx.params.id, ctx.query.q])
  const texts = fc.string({ unit: 'binary', minLength: 1 }).filter((text) => !/^\.\.?$/.test(text))
  for (const text of fc.sample(texts, { seed: 1, numRuns: 50 })) {
    const { data } = await client.get('/echo/:id', { params: { id: text }, query: { q: text } })
    t.strictSame(data, [text, text])
  }
})

test('sends a query and headers', async (t, { app, connect }) => {
  app.get('/echo', ({ query, headers }) => [query, headers['x-a'], headers['x-b'], headers['x-c']])
  let calls = 0
  const client = connect({ headers: async () => ({ 'x-a': `${++calls}`, 'x-b': '1', 'x-c': '1' }) })
  const query = { n: [0, 2], on: false, at: new Date(0), none: undefined, nil: null }
  const first = await client.get('/echo', { query, headers: { 'X-B': '2', 'x-c': undefined } })
  const fields = { n: ['0', '2'], on: 'false', at: '1970-01-01T00:00:00.000Z' }
  t.strictSame(first.data, [fields, '1', '2', null])
  const headers = new Headers({ 'x-c': '3' })
  const second = await client.get('/echo', { query: new URLSearchParams('a=1'), headers })
  t.strictSame(second.data, [{ a: '1' }, '2', '1', '3'])
})

test('sends JSON, forms, files and streams', async (t, { app, client }) => {
  app.post('/parse', async (ctx) => ({ body: await ctx.body.parse() }))
  app.put('/text', (ctx) => ctx.body.text())
  app.patch('/upload', async (ctx) => {
    const { photo, tags } = await ctx.body.form()
    return [photo.name, await photo.text(), tags]
  })
  for (const body of [{ a: [1] }, [1], 'text', 0, null]) {
    t.strictSame((await client.post('/parse', { body })).data, { body })
  }
  t.strictSame((await client.post('/parse')).data, {})
  const form = await client.post('/parse', { body: new URLSearchParams('a=1') })
  t.strictSame(form.data, { body: { a: '1' } })

  const headers = { 'content-type': 'text/csv' }
  for (const body of ['a,b', Buffer.from('a,b'), new Blob(['a,b']), new Blob(['a,b']).stream()]) {
    t.equal((await client.put('/text', { body, headers })).data, 'a,b')
  }
  const body = { photo: new File(['bytes'], 'a.png'), tags: [1, 2] }
  t.strictSame((await client.patch('/upload', { body })).data, ['a.png', 'bytes', ['1', '2']])
})

test('reads a reply by its type', async (t, { app, client }) => {
  for (const [path, handler, status, data] of [
    ['/json', (ctx) => ctx.render([new Date(0)], 201), 201, ['1970-01-01T00:00:00.000Z']],
    ['/null', () => null, 200, null],
    ['/text', () => '', 200, ''],
    ['/bytes', () => Buffer.of(0, 255), 200, Uint8Array.of(0, 255)],
    ['/nothing', () => {}, 204, undefined],
    ['/accepted', (ctx) => ctx.status(202), 202, undefined],
  ]) {
    app.get(path, handler)
    const { headers, ...reply } = await client.get(path)
    t.strictSame(reply, { ok: true, status, data })
    t.type(headers, Headers)
  }
  t.has(await client.head('/json'), { status: 201, data: undefined })
  t.equal((await client.options('/text')).headers.get('allow'), 'GET, HEAD, OPTIONS')
})

test('gives errors as data', async (t, { app, client }) => {
  app.post('/users', { body: z.object({ name: z.string() }) }, (ctx) => ctx.json({ own: 1 }, 409))
  app.delete('/users', () => Promise.reject(new HttpError(403, 'No', { code: 'closed' })))
  app.get('/proxy', (ctx) => ctx.html('<h1>Bad</h1>', 502))
  const refused = await client.post('/users', { body: {} })
  t.has(refused, { ok: false, status: 400, data: { errors: [{ code: 'nameInvalid' }] } })
  t.has(await client.post('/users', { body: { name: '' } }), { status: 409, data: { own: 1 } })
  t.has(await client.delete('/users'), { status: 403, data: { code: 'closed', detail: 'No' } })
  t.has(await client.get('/proxy'), { ok: false, data: { status: 502, detail: '<h1>Bad</h1>' } })
})

test('reads an endless stream, and stops at a signal', async (t, { app, client }) => {
  const closed = gate()
  app.get('/events', (ctx) =>
    ctx.sse(async (events) => {
      await events.send({ data: 'first' })
      closed.open(await events.whenClosed)
    }),
  )
  const controller = new AbortController()
  const { data } = await client.get('/events', { signal: controller.signal })
  const { value } = await data.pipeThrough(new TextDecoderStream()).getReader().read()
  t.match(value, /data: first/)
  controller.abort()
  await closed
  await t.rejects(client.get('/events', { signal: controller.signal }), { name: 'AbortError' })
})

t.test('sends nothing that would reach another route, or lose a value', async (t) => {
  const client = createClient('https://app.test', { fetch: () => t.fail('it was sent') })
  for (const [path, options, message] of [
    ['/users/:id', {}, /"id" is missing/],
    ['/users/:id', { params: { id: '' } }, /"id" is empty/],
    ['/users/:id/posts', { params: { id: '..' } }, /would not be sent/],
    ['/files/*path', { params: { path: 'a/../../admin' } }, /would not be sent/],
    ['/*path', { params: { path: '/other.test' } }, /would not be sent/],
    ['/a/*/b', {}, /star in the middle/],
    ['.other.test/', {}, /starts with "\/"/],
    ['/', { query: { filter: new Map() } }, /"filter" must be text/],
    ['/', { json: {} }, /write "body"/],
    ['/', { body: {}, headers: { 'content-type': 'text/csv' } }, /sent as JSON/],
  ]) {
    await t.rejects(client.post(path, options), message)
  }
  t.throws(() => createClient(undefined), /base URL/)
  t.throws(() => createClient('https://app.test?key=1'), /without a query/)
})

t.test('a bundle for browsers has no server code, and needs nothing of Node', async (t) => {
  const { outputFiles, metafile } = await build({
    stdin: { contents: "export { createClient } from 'larix/client'", resolveDir: ROOT },
    absWorkingDir: ROOT,
    bundle: true,
    minify: true,
    metafile: true,
    write: false,
    platform: 'browser',
    globalName: 'larix',
  })
  const [{ text }] = outputFiles
  t.strictSame(Object.keys(metafile.inputs), ['dist/joined/client.js', '<stdin>'])
  t.ok(text.length < 8000, `${text.length} bytes`)

  const warnings = []
  const web = { Blob, FormData, Headers, ReadableStream, Request, URL, URLSearchParams }
  const fetch = async (request) => Response.json([request.url, await request.json()])
  const page = { ...web, fetch, console: { warn: (message) => warnings.push(message) } }
  const client = runInNewContext(`${text}; larix`, page).createClient('https://app.test')
  const { data } = await client.put('/:id', { params: { id: 1 }, body: [2], unheard: true })
  t.equal(JSON.stringify(data), '["https://app.test/1",[2]]')
  t.match(warnings, [/"unheard" is not an option/])
})
