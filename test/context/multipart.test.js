import assert from 'node:assert/strict'
import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { App } from 'larix'
import t from 'tap'
import { test } from '../support/suite.js'

const headers = { 'content-type': 'Multipart/Form-Data; Boundary="edge"' }
const part = (disposition, content, more = '') =>
  Buffer.concat(
    [
      `--edge\r\nContent-Disposition: form-data; ${disposition}\r\n${more}\r\n`,
      content,
      '\r\n',
    ].map((piece) => Buffer.from(piece)),
  )
const bodyOf = (...parts) => Buffer.concat([...parts, Buffer.from('--edge--\r\n')])

const describe = async (value) =>
  value instanceof File ? [value.name, value.type, await value.text()] : value
const describeForm = async (ctx) => {
  const entries = Object.entries(await ctx.body.form())
  return Promise.all(
    entries.map(async ([name, value]) => [
      name,
      ...(await Promise.all([value].flat().map(describe))),
    ]),
  )
}

test('reads what FormData writes', {}, async (t, { app, call }) => {
  app.post('/', describeForm)
  const form = new FormData()
  form.append('größe', 'a')
  form.append('größe', 'ü\r\n')
  form.append('file', new File(['content'], 'résumé "日本".txt', { type: 'text/csv' }))
  const encoded = new Response(form)
  const { json } = await call('POST /', {
    body: Buffer.from(await encoded.arrayBuffer()),
    headers: Object.fromEntries(encoded.headers),
  })
  t.strictSame(json, [
    ['größe', 'a', 'ü\r\n'],
    ['file', ['résumé "日本".txt', 'text/csv', 'content']],
  ])
})

test('reads the forms of other clients', {}, async (t, { app, call }) => {
  app.post('/', describeForm)
  const body = bodyOf(
    part('name=a; filename="C:\\Users\\me\\one.txt"', ''),
    part("name=b; filename=x; filename*=UTF-8''%C3%A9.txt", 'b'),
    part('name="c"; filename="../../three"', 'c'),
    part('name="empty"; filename=""', ''),
    part('name="latin"', Buffer.of(0xe9), 'Content-Type: text/plain; charset=ISO-8859-1\r\n'),
  )
  const BYTES = 'application/octet-stream'
  t.strictSame((await call('POST /', { body, headers })).json, [
    ['a', ['one.txt', BYTES, '']],
    ['b', ['é.txt', BYTES, 'b']],
    ['c', ['three', BYTES, 'c']],
    ['latin', 'é'],
  ])
})

test(
  'refuses what is malformed or over a limit',
  { limits: { fileSize: 5 } },
  async (t, { app, call }) => {
    app.post('/', async (ctx) => ({ code: Object.keys(await ctx.body.form()).length }))
    const code = async (body, own = headers) =>
      (await call('POST /', { body, headers: own })).json.code
    const many = (count) =>
      bodyOf(...Array.from({ length: count }, (_, index) => part(`name=n${index}`, '')))
    t.strictSame(
      [await code(many(1000)), await code(many(1001)), await code(many(10_000))],
      [1000, 'bodyTooManyParts', 'bodyTooManyParts'],
    )
    const file = (size) => bodyOf(part('name=a; filename=a', 'x'.repeat(size)))
    t.strictSame([await code(file(5)), await code(file(6))], [1, 'partTooLarge'])
    t.equal(await code(bodyOf(part('name=a', Buffer.of(0xe9)))), 'bodyEncodingInvalid')
    t.equal(await code(bodyOf(part('name=__proto__', 'x'))), 'bodyKeyForbidden')
    for (const body of [
      part('name=a', 'cut'),
      bodyOf(part('other=a', 'x')),
      'junk',
      '--edge\r\nno blank line\r\n--edge--\r\n',
    ]) {
      t.equal(await code(body), 'bodyMalformed')
    }
    t.equal(await code('x', { 'content-type': 'multipart/form-data' }), 'bodyMalformed')
  },
)

test(
  'parts stream, and what is not read is skipped',
  { limits: { body: Infinity } },
  async (t, { app, call }) => {
    app.post('/', async (ctx) => {
      const seen = []
      for await (const { name, value, stream } of ctx.body.parts()) {
        if (name === 'half') await stream[Symbol.asyncIterator]().next()
        seen.push([
          name,
          name === 'read'
            ? await stream.reduce((size, chunk) => size + chunk.length, 0)
            : (value ?? null),
        ])
      }
      return seen
    })
    const file = (name) => part(`name=${name}; filename=f`, Buffer.alloc(2_000_000))
    const body = Readable.from([
      file('skipped'),
      file('half'),
      file('read'),
      bodyOf(part('name=last', 'x')),
    ])
    t.strictSame((await call('POST /', { body, headers })).json, [
      ['skipped', null],
      ['half', null],
      ['read', 2_000_000],
      ['last', 'x'],
    ])
  },
)

test('a file that is read after its loop fails, and says why', {}, async (t, { app, text }) => {
  app.post('/', async (ctx) => {
    let file
    for await (file of ctx.body.parts()) break
    return file.stream.toArray().catch((error) => error.message)
  })
  const body = bodyOf(part('name=a; filename=a', Buffer.alloc(500_000)))
  const pieces = Readable.from([body.subarray(0, 100_000), body.subarray(100_000)])
  t.match(await text('POST /', { body: pieces, headers }), /after the loop/)
})

t.test('a half-read file is skipped also when it comes in small pieces', async (t) => {
  const app = new App()
  app.post('/', async (ctx) => {
    const names = []
    for await (const { name, stream } of ctx.body.parts()) {
      await stream?.[Symbol.asyncIterator]().next()
      names.push(name)
    }
    return names
  })
  const body = bodyOf(part('name=a; filename=a', Buffer.alloc(400_000)), part('name=b', 'x'))
  const pieces = []
  for (let at = 0; at < body.length; at += 3000) pieces.push(body.subarray(at, at + 3000))
  const reply = await app.inject({ method: 'POST', url: '/', headers, body: Readable.from(pieces) })
  t.strictSame(reply.json(), ['a', 'b'])
})

t.test('any cutting of a body gives the same parts, and any damage an answer', async (t) => {
  const app = new App()
  app.post('/', async (ctx) => {
    const sizes = []
    for await (const { value, stream } of ctx.body.parts())
      sizes.push((value ?? Buffer.concat(await stream.toArray())).length)
    return sizes
  })
  const sizes = fc.array(fc.constantFrom(0, 1, 5, 70_000), { maxLength: 4 })
  const property = fc.asyncProperty(
    sizes,
    fc.array(fc.nat(120), { maxLength: 12 }),
    fc.nat(),
    async (sizes, cuts, damage) => {
      const body = bodyOf(
        ...sizes.map((size, index) =>
          part(index % 2 ? 'name=a' : 'name=a; filename=a', Buffer.alloc(size, '\r\n--edg')),
        ),
      )
      // Cuts fall around the boundaries, where a splitter has state to lose.
      const edges = [...body.toString('latin1').matchAll(/--edge/g)].map(({ index }) => index)
      const points = [
        0,
        ...cuts.map((cut, index) => Math.max(0, edges[index % edges.length] + cut - 20)),
        body.length,
      ].sort((a, b) => a - b)
      const post = (bytes) =>
        app.inject({
          method: 'POST',
          url: '/',
          headers,
          body: Readable.from(
            points.slice(1).map((end, index) => bytes.subarray(points[index], end)),
          ),
        })
      assert.deepEqual((await post(body)).json(), sizes)
      const at = (edges[damage % edges.length] + (damage % 70)) % body.length
      const { status } = await post(
        Buffer.concat([body.subarray(0, at), body.subarray(at + 1 + (damage % 5))]),
      )
      assert.ok(status === 200 || status === 400, `status ${status}`)
    },
  )
  await t.resolves(fc.assert(property, { seed: 1, numRuns: 400 }))
})

test(
  'a form that is still being read when the reply leaves arrives whole',
  { skip: /node:http/ },
  async (t, { app, call }) => {
    let form
    app.post('/', (ctx) => void (form = ctx.body.form()))
    await call('POST /', {
      body: gzipSync(bodyOf(part('name=a', 'x'))),
      headers: { ...headers, 'content-encoding': 'gzip' },
    })
    t.strictSame({ ...(await form) }, { a: 'x' })
  },
)

const ONCE = { skip: /^(?!inject)/ }

test('a quote in a name is read however it was escaped', ONCE, async (t, { app, call }) => {
  app.post('/', describeForm)
  const names = {
    'name="a"; filename="say \\"hi\\".txt"': ['a', 'say "hi".txt'],
    'name="a"; filename="5\\""': ['a', '5"'],
    'name="a\\"b"; filename="C:\\\\x\\\\\\"; y.txt"': ['a"b', '"; y.txt'],
    'name="a"; filename="say %22hi%22.txt"': ['a', 'say "hi".txt'],
    'name="a\\"; filename="C:\\x\\y.txt"': ['a\\', 'y.txt'],
  }
  for (const [disposition, expected] of Object.entries(names)) {
    const [[name, [filename]]] = (
      await call('POST /', { body: bodyOf(part(disposition, 'x')), headers })
    ).json
    t.strictSame([name, filename], expected)
  }
})

test('a transfer encoding is decoded or refused', ONCE, async (t, { app, call }) => {
  app.post('/', describeForm)
  const post = async (encoding, content) => {
    const more = `Content-Transfer-Encoding: ${encoding}\r\n`
    const whole = bodyOf(part('name=a', content, more), part('name=b; filename=b', content, more))
    const body = Readable.from([...whole].map((byte) => Buffer.of(byte)))
    const { status, json } = await call('POST /', { body, headers })
    return status === 200 ? [json[0][1], json[1][1][2]] : `${status} ${json.code}`
  }
  for (const [encoding, content] of [
    ['BASE64', 'Wm/DqyA9\r\nIDE='],
    ['base64', 'Wm_DqyA9IDE'],
    ['Quoted-Printable', 'Zo=C3=\r\n=ab =3D 1='],
    ['8bit', 'Zoë = 1'],
    ['binary', 'Zoë = 1'],
  ]) {
    t.strictSame(await post(encoding, content), ['Zoë = 1', 'Zoë = 1'], encoding)
  }
  for (const content of ['a', 'a*bc', 'YQ==YQ==', 'YWJj='])
    t.equal(await post('base64', content), '400 bodyMalformed')
  for (const content of ['a=b', '=G1 '])
    t.equal(await post('quoted-printable', content), '400 bodyMalformed')
  t.equal(await post('x-uuencode', 'a'), '415 encodingUnsupported')
})

test(
  'a text field may have 16 MiB',
  { skip: /^(?!fast lane$)/, limits: { body: Infinity } },
  async (t, { app, call }) => {
    app.post('/form', async (ctx) => ({ code: (await ctx.body.form()).a.length }))
    app.post('/parts', async (ctx) => {
      for await (const { value } of ctx.body.parts()) return { code: value.length }
    })
    for (const path of ['/form', '/parts']) {
      const code = async (size) =>
        (
          await call(`POST ${path}`, {
            body: bodyOf(part('name=a', Buffer.alloc(size, 'a'))),
            headers,
          })
        ).json.code
      t.strictSame([await code(2 ** 24), await code(2 ** 24 + 1)], [2 ** 24, 'partTooLarge'])
    }
  },
)
