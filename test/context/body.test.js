import { createHash } from 'node:crypto'
import { PassThrough, Readable } from 'node:stream'
import zlib from 'node:zlib'
import { SOCKETS, test } from '../support/suite.js'
import { gate, settled, sleep } from '../support/waiting.js'

const ONCE = { skip: /^(?!inject)/ }
const utf16be = (text) => Buffer.from(text, 'utf16le').swap16()
const cp1252 = (text) => Buffer.from(text.replace('€', '\x80'), 'latin1')

/** Adds an echo route, and gives a function that posts to it. */
function poster({ app, call }, read = (ctx) => ctx.body.parse(), options = {}) {
  app.post('/', options, async (ctx) => ({ value: await read(ctx) }))
  return async (type, body, headers) => {
    const { status, json } = await call('POST /', {
      body,
      headers: { ...(type && { 'content-type': type }), ...headers },
    })
    return status === 200 ? json.value : `${status} ${json.code ?? json.detail}`
  }
}

test('parse chooses by Content-Type', {}, async (t, tools) => {
  const post = poster(tools)
  t.strictSame(await post('Application/JSON', '{"a":1}'), { a: 1 })
  t.strictSame(await post('application/merge-patch+json', '[null]'), [null])
  t.strictSame(await post('application/atom+xml', '<r><a>1</a></r>'), { a: '1' })
  t.strictSame(await post('application/x-www-form-urlencoded', 'a=1&a=%C3%A9+\r\n'), {
    a: ['1', 'é '],
  })
  t.equal(await post('text/plain', 'text'), 'text')
  t.strictSame(
    [await post('application/json'), await post('image/png', '')],
    [undefined, undefined],
  )
  t.match(
    await post('image/png', 'x'),
    /^415 Cannot read image\/png; send one of application\/json/,
  )
  t.match(await post(undefined, 'x'), /^415 The body has no Content-Type/)
  t.equal(await post('application/json', '{"a":'), '400 bodyMalformed')
})

test('readers belong to their group', {}, async (t, { app, call }) => {
  const readers = {
    'Text/CSV': async (ctx) => (await ctx.body.text()).split(','),
    'image/*': () => 'image',
  }
  const parse = (ctx) => ctx.body.parse()
  app.group('/in', { readers }).post('', parse)
  app.post('/out', parse)
  const post = (path, type) =>
    call(`POST ${path}`, { body: 'a,b', headers: { 'content-type': type } })
  t.strictSame((await post('/in', 'text/csv')).json, ['a', 'b'])
  t.equal((await post('/in', 'image/png')).text, 'image')
  t.equal((await post('/out', 'text/csv')).status, 415)
})

for (const [type, text] of [
  ['application/json', '{"name":"Zoë €"}'],
  ['text/xml', '<r><name>Zoë €</name></r>'],
]) {
  test(`${type} reads the same however it was saved or packed`, {}, async (t, tools) => {
    const post = poster(tools)
    const forms = [
      ['', `\uFEFF${text}\r\n`],
      ['', Buffer.from(`\uFEFF${text}`, 'utf16le')],
      ['; charset=utf-8', utf16be(`\uFEFF${text}`)],
      ['', Buffer.from(text, 'utf16le')],
      ['; charset=UTF-16', utf16be(text)],
      [';Charset="UTF8"', text],
      ['; charset=utf_8', text],
      ['; charset=CP1252', cp1252(text)],
      ['; charset=ISO-8859-1', cp1252(text)],
      ['', zlib.gzipSync(text), 'GZIP'],
      ['', zlib.deflateSync(text), 'deflate'],
      ['', zlib.deflateRawSync(text), 'deflate'],
      ['', zlib.brotliCompressSync(zlib.gzipSync(text)), 'x-gzip, br'],
      ['', Readable.from([...Buffer.from(text)].map((byte) => Buffer.of(byte))), 'identity'],
    ]
    for (const [index, [parameters, body, encoding]] of forms.entries()) {
      t.strictSame(
        await post(type + parameters, body, encoding && { 'content-encoding': encoding }),
        { name: 'Zoë €' },
        `form ${index}`,
      )
    }
    t.equal(await post(type, cp1252(text)), '400 bodyEncodingInvalid')
    t.equal(await post(`${type}; charset=us-ascii`, text), '400 bodyEncodingInvalid')
    t.equal(await post(`${type}; charset=klingon`, text), '415 charsetUnsupported')
    t.equal(await post(type, text, { 'content-encoding': 'lzma' }), '415 encodingUnsupported')
    t.equal(
      await post(type, zlib.gzipSync(text).subarray(0, -4), { 'content-encoding': 'gzip' }),
      '400 bodyMalformed',
    )
  })
}

test('forms follow their charset', {}, async (t, tools) => {
  const post = poster(tools)
  const FORM = 'application/x-www-form-urlencoded'
  t.strictSame(await post(`${FORM}; charset=windows-1252`, 'a=%80%E9'), { a: '€é' })
  t.strictSame(await post(`${FORM}; charset=Shift_JIS`, 'a=%83e%83X%83g'), { a: 'テスト' })
  t.equal(await post(FORM, 'a=%E9'), '400 bodyEncodingInvalid')
})

test('XML keeps its text, and its entities are never expanded', {}, async (t, tools) => {
  const post = (body) => send('application/xml', body)
  const send = poster(tools)
  const document = `\n<?xml version="1.0" encoding="utf-16"?><!-- c --><r xmlns="urn:a" id="1&amp;">
    <n>007</n><n> &lt;&#233;&#x1F332;<![CDATA[&amp;]]></n><constructor/><t a="b">c</t></r>`
  t.strictSame(await post(document), {
    '@id': '1&',
    n: ['007', ' <é🌲&amp;'],
    constructor: '',
    t: { '@a': 'b', '#text': 'c' },
  })
  t.equal(await post(cp1252('<?xml version="1.0" encoding="Windows-1252"?><r>€</r>')), '€')
  for (const bad of [
    '<!DOCTYPE r [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><r>&b;</r>',
    '<!DOCTYPE r [<!ENTITY a SYSTEM "secret.txt">]><r>&a;</r>',
    '<r><a></r>',
    '<a/><b/>',
    '<r>&#0;</r>',
    '<r><!a>b</r>',
    '<r><![a]]>b</r>',
  ]) {
    t.equal(await post(bad), '400 bodyMalformed', bad)
  }
})

test('XML instructions hide no data, and attributes may be wrapped', {}, async (t, tools) => {
  const post = poster(tools)
  const document = `<r a="1\r\n2&#10;3"><?note it's ?><b>it's ?></b><c><![CDATA[<?d?>]]></c></r>`
  t.strictSame(await post('application/xml', document), {
    '@a': '1 2\n3',
    b: "it's ?>",
    c: '<?d?>',
  })
})

test('XML with many attributes and many texts is read', ONCE, async (t, tools) => {
  const post = poster(tools, async (ctx) => Object.keys(await ctx.body.xml()).length)
  const attributes = Array.from({ length: 9000 }, (_, index) => ` a${index}=""`).join('')
  t.equal(await post('application/xml', `<r${attributes}>${'x<b/>'.repeat(50_000)}</r>`), 9002)
})

test('the escapes of a form are UTF-8 unless it names a legacy charset', {}, async (t, tools) => {
  const send = poster(tools)
  const post = (charset, body) => send(`application/x-www-form-urlencoded;charset=${charset}`, body)
  t.strictSame(await post('UTF-16', Buffer.from('\ufeffa=%C3%A9', 'utf16le')), { a: 'é' })
  t.strictSame(await post('US-ASCII', 'a=%C3%A9'), { a: 'é' })
  t.strictSame(await post('latin1', 'a=%E9&b=%80'), { a: 'é', b: '€' })
  t.equal(await post('utf8', 'a=%E9'), '400 bodyEncodingInvalid')
})

test('no body can set a prototype', {}, async (t, tools) => {
  const post = poster(tools)
  for (const [type, body] of [
    ['application/json', '{"a":[{"\\u005f_proto__":{"admin":true}}]}'],
    ['application/json', '{"constructor":{"prototype":{"admin":true}}}'],
    ['application/x-www-form-urlencoded', '__proto__=x'],
    ['application/xml', '<r><constructor><prototype>1</prototype></constructor></r>'],
    ['application/xml', '<r><__proto__><admin>1</admin></__proto__></r>'],
  ]) {
    t.equal(await post(type, body), '400 bodyKeyForbidden')
  }
  t.strictSame(await post('application/json', '{"constructor":"__proto__"}'), {
    constructor: '__proto__',
  })
})

test('the default limits hold just under, just over and far over', {}, async (t, tools) => {
  const post = poster(tools, async (ctx) => typeof (await ctx.body.parse()))
  const keys = (count, format) =>
    Array.from({ length: count }, (_, index) => format(index.toString(36)))
  const gzip = { 'content-encoding': 'gzip' }
  const limits = [
    [2 ** 20, '413 bodyTooLarge', (size) => ['text/plain', Buffer.alloc(size, 'a')]],
    [
      2 ** 20,
      '413 bodyTooLarge',
      (size) => ['text/plain', Readable.from([Buffer.alloc(size, 'a')])],
    ],
    [
      2 ** 20,
      '413 bodyTooLarge',
      (size) => ['text/plain', zlib.gzipSync(Buffer.alloc(size, 'a'), { level: 1 }), gzip],
    ],
    [64, '400 bodyTooDeep', (depth) => ['application/json', '['.repeat(depth) + ']'.repeat(depth)]],
    [
      64,
      '400 bodyTooDeep',
      (depth) => ['application/xml', '<a>'.repeat(depth) + '</a>'.repeat(depth)],
    ],
    [
      10_000,
      '400 bodyTooManyKeys',
      (count) => ['application/json', `{${keys(count, (key) => `"${key}":0`)}}`],
    ],
    [
      10_000,
      '400 bodyTooManyKeys',
      (count) => ['application/xml', `<r>${keys(count, (key) => `<_${key}/>`).join('')}</r>`],
    ],
    [
      10_000,
      '400 bodyTooManyKeys',
      (count) => ['application/x-www-form-urlencoded', keys(count, String).join('&')],
    ],
  ]
  for (const [limit, refusal, make] of limits) {
    t.match(await post(...make(limit)), /^(string|object)$/)
    t.equal(await post(...make(limit + 1)), refusal)
    if (tools.transport === 'fast lane') t.equal(await post(...make(limit * 10)), refusal)
  }
})

test('the innermost limit wins', { limits: { body: 1 } }, async (t, { app, status }) => {
  const read = (ctx) => ctx.body.bytes()
  const group = app.group('/group', { limits: { body: 2 } })
  app.post('/', read)
  group.post('/', read)
  group.post('/route', { limits: { body: 3 } }, read)
  for (const [size, path] of [
    [1, '/'],
    [2, '/group'],
    [3, '/group/route'],
  ]) {
    t.strictSame(
      [
        await status(`POST ${path}`, { body: 'x'.repeat(size) }),
        await status(`POST ${path}`, { body: 'x'.repeat(size + 1) }),
      ],
      [200, 413],
    )
  }
})

test('the bytes stay available after parsing', {}, async (t, tools) => {
  const post = poster(tools, async ({ body }) => [
    await body.json(),
    `${await body.bytes()}`,
    (await body.bytes({ inflate: false })).length,
  ])
  const packed = zlib.gzipSync('{ "a" : 1 }')
  t.strictSame(await post('text/plain', packed, { 'content-encoding': 'gzip' }), [
    { a: 1 },
    '{ "a" : 1 }',
    packed.length,
  ])
})

test('one object and a list of one read alike', {}, async (t, tools) => {
  const post = poster(tools, async ({ body }) => [
    await body.json({ as: 'list' }),
    await body.parse({ as: 'one' }),
  ])
  for (const body of ['{"a":1}', '[{"a":1}]'])
    t.strictSame(await post('application/json', body), [[{ a: 1 }], { a: 1 }])
  t.equal(await post('application/json', '[1,2]'), '400 bodyInvalid')
})

test('the JSON parser can be replaced', {}, async (t, tools) => {
  const parseJson = (text) =>
    JSON.parse(text.replace(/\d{16,}/g, '"$&n"'), (_, value) =>
      /^\d+n$/.test(value) ? BigInt(value.slice(0, -1)) : value,
    )
  const post = poster(tools, async (ctx) => `${(await ctx.body.json()).id + 1n}`, { parseJson })
  t.equal(await post('application/json', '{"id":9007199254740993}'), '9007199254740994')
  t.equal(await post('application/json', '{"__proto__":1}'), '400 bodyKeyForbidden')
})

test('a bad body that is awaited late cannot end the process', {}, async (t, tools) => {
  const post = poster(tools, async (ctx) => {
    const parsed = ctx.body.json()
    await sleep(10)
    return parsed
  })
  t.equal(await post('application/json', '{'), '400 bodyMalformed')
})

test('a body streams, inflated and within its limit', {}, async (t, tools) => {
  const digest = async (chunks) =>
    (
      await Readable.from(chunks).reduce((hash, chunk) => hash.update(chunk), createHash('sha1'))
    ).digest('hex')
  const post = poster(tools, (ctx) => digest(ctx.body.stream()), { limits: { body: 500_000 } })
  const bytes = Buffer.alloc(500_000, 'abc')
  t.equal(
    await post('a/b', zlib.gzipSync(bytes), { 'content-encoding': 'gzip' }),
    await digest([bytes]),
  )
  t.equal(await post('a/b', Readable.from([bytes, bytes])), '413 bodyTooLarge')
  t.equal(await post('a/b', bytes), await digest([bytes]))
})

test(
  'a body that is unread or half read does not spoil the connection',
  SOCKETS,
  async (t, { app, text }) => {
    app.post('/unread', () => 'unread')
    app.post(
      '/half',
      async (ctx) => (await ctx.body.stream()[Symbol.asyncIterator]().next()) && 'half',
    )
    const body = Buffer.alloc(900_000)
    for (const name of ['unread', 'half', 'unread', 'half'])
      t.equal(await text(`POST /${name}`, { body }), name)
  },
)

test(
  'a slow reader slows the sender',
  { ...SOCKETS, limits: { body: Infinity } },
  async (t, { app, text }) => {
    const [CHUNK, COUNT] = [Buffer.alloc(2 ** 20), 64]
    const [arrived, release] = [gate(), gate()]
    app.post('/', async (ctx) => {
      const stream = ctx.body.stream()
      arrived.open()
      await release
      return `${await stream.reduce((size, chunk) => size + chunk.length, 0)}`
    })
    let sent = 0
    const body = new Readable({ read: () => body.push(sent++ < COUNT ? CHUNK : null) })
    const reply = text('POST /', { body, headers: { 'content-length': COUNT * CHUNK.length } })
    await arrived
    t.ok((await settled(() => sent)) < COUNT / 2)
    release.open()
    t.equal(await reply, `${COUNT * CHUNK.length}`)
  },
)

test('a body that is cut off never looks whole', SOCKETS, async (t, { app, call }) => {
  for (const [name, read] of Object.entries({
    text: (body) => body.text(),
    stream: (body) => body.stream().toArray(),
  })) {
    const controller = new AbortController()
    const outcome = gate()
    app.post(`/${name}`, (ctx) => {
      setTimeout(() => controller.abort(), 10)
      return read(ctx.body).then(outcome.open, (error) => outcome.open(error.code))
    })
    const body = new PassThrough()
    body.write('part')
    await t.rejects(
      call(`POST /${name}`, {
        body,
        headers: { 'content-length': 100 },
        signal: controller.signal,
      }),
    )
    t.equal(await outcome, 'bodyIncomplete')
  }
})

test(
  'a small body keeps its bytes after it was read as JSON, whatever its encoding',
  {},
  async (t, tools) => {
    const post = poster(
      tools,
      async ({ body }) => [await body.parse(), (await body.bytes()).length],
      { limits: { body: 8 } },
    )
    for (const body of [Buffer.from('[1]'), Buffer.from('[1]', 'utf16le'), utf16be('[1]')]) {
      t.strictSame(await post('application/json', body), [[1], body.length])
    }
    t.equal(await post('application/json', '[1234567]'), '413 bodyTooLarge')
  },
)

test('a body can be passed on as it was sent', { limits: { body: 100 } }, async (t, tools) => {
  const post = poster(tools, async ({ body }) =>
    Buffer.concat(await body.stream({ inflate: false }).toArray()).toString('hex'),
  )
  const packed = zlib.gzipSync('a'.repeat(1000))
  for (const encoding of ['gzip', 'lzma']) {
    const headers = { 'content-encoding': encoding }
    t.equal(await post('a/b', Readable.from([packed]), headers), packed.toString('hex'))
  }
  t.equal(await post('a/b', Readable.from([Buffer.alloc(101)])), '413 bodyTooLarge')
})

test(
  'after the reply, a body that cannot be streamed fails and does not throw',
  ONCE,
  async (t, { app, call }) => {
    let body
    app.post('/', (ctx) => void ({ body } = ctx))
    await call('POST /', { body: 'a', headers: { 'content-encoding': 'lzma' } })
    const [stream, parts] = [body.stream(), body.parts()]
    await t.rejects(stream.toArray())
    await t.rejects(Readable.from(parts).toArray())
  },
)

test("a form's values are never trimmed", ONCE, async (t, tools) => {
  const post = poster(tools)
  t.strictSame(await post('application/x-www-form-urlencoded', 'a=x \r\n  \n'), { a: 'x ' })
  for (const value of [' x ', 'x\t', 'x\u00a0', ' '.repeat(100)]) {
    t.strictSame(await post('application/x-www-form-urlencoded', `a=${value}&b=${value}`), {
      a: value,
      b: value,
    })
  }
})

test(
  'the number of values is limited, and grows with the body limit',
  ONCE,
  async (t, { app, call }) => {
    const read = async (ctx) => void (await ctx.body.parse())
    app.post('/default', read)
    app.post('/small', { limits: { body: 600_000 } }, read)
    app.post('/large', { limits: { body: 2 ** 21 } }, read)
    app.post('/own', { limits: { values: 10 } }, read)
    const formats = [
      ['application/json', (count) => `[{"a":0}${',0'.repeat(count - 3)}]`],
      ['application/xml', (count) => `<r b="">${'<a/>'.repeat(count - 2)}</r>`],
    ]
    for (const [path, limit] of Object.entries({
      default: 2 ** 17,
      small: 2 ** 17,
      large: 2 ** 18,
      own: 10,
    })) {
      for (const [type, make] of formats) {
        const post = (count) =>
          call(`POST /${path}`, { body: make(count), headers: { 'content-type': type } })
        t.equal((await post(limit)).status, 204)
        t.has(await post(limit + 1), { status: 400, json: { code: 'bodyTooManyValues' } })
      }
    }
  },
)

test('XML is read in the forms that it has, and refused with its line', ONCE, async (t, tools) => {
  const send = poster(tools)
  const post = (body) => send('application/xml', body)
  const doctype = `<!DOCTYPE r PUBLIC "a>" 'b' [<!-- it's > --><?p it's?><!ELEMENT r ANY>]>`
  t.strictSame(
    await post(`${doctype}<r\n a = 'x>y' href="?a&b"><é:ß.1 >1\r2</é:ß.1\t><toString/></r><!---->`),
    { '@a': 'x>y', '@href': '?a&b', 'é:ß.1': '1\n2', toString: '' },
  )
  for (const bad of [
    '<r a/>',
    '<r a=1/>',
    '<r a="" a=""/>',
    '<r a=""b=""/>',
    '<r>&</r>',
    '<r/>x',
    '<1/>',
    '<r',
    '<r><!--</r>',
    ' ',
  ]) {
    t.equal(await post(bad), '400 bodyMalformed', bad)
  }
  const { json } = await tools.call('POST /', {
    body: '<r>\n\n</x>',
    headers: { 'content-type': 'text/xml' },
  })
  t.match(json.detail, '</x> does not close the open element (line 3)')
})
