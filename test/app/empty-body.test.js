import { connect } from 'node:net'
import { Readable } from 'node:stream'
import { fromNode } from 'larix/middleware'
import { test } from '../support/suite.js'
import { sleep } from '../support/waiting.js'

/** A body of no stated length, which is slow enough to arrive after the head if `delay` is set. */
function unframed(transport, chunks, { delay = 0, ...headers } = {}) {
  async function* produce() {
    // Sends the head. Node 20's Request would stall at an empty chunk.
    if (!/inject/.test(transport)) yield Buffer.alloc(0)
    if (delay) await sleep(delay)
    yield* chunks
  }
  const framing = /http2|inject/.test(transport) ? {} : { 'transfer-encoding': 'chunked' }
  return { headers: { ...framing, ...headers }, body: Readable.from(produce()) }
}

test(
  'consumes takes an empty body however it is framed',
  {},
  async (t, { app, call, transport }) => {
    app.post('/', { consumes: 'text/csv' }, async (ctx) => `[${await ctx.body.text()}]`)
    app.post('/', { consumes: 'image/png' }, () => 'image')
    t.equal((await call('POST /')).text, '[]')
    for (const delay of [0, 10]) {
      t.match(await call('POST /', unframed(transport, [], { delay })), { status: 200, text: '[]' })
      t.match(await call('POST /', unframed(transport, ['a'], { delay })), {
        status: 415,
        headers: { accept: 'text/csv, image/png' },
      })
    }
    app.unsupportedMediaType(async (ctx) => `not ${await ctx.body.text()}`)
    t.match(await call('POST /', unframed(transport, ['a', 'b'], { delay: 10 })), {
      status: 415,
      text: 'not ab',
    })
  },
)

const PLAIN = { skip: /TLS|http2|inject/ }

test(
  'a large body that is refused does not block the next request',
  PLAIN,
  async (t, { app, start }) => {
    app.post('/', { consumes: 'text/csv' }, () => 'fine')
    const socket = connect((await start()).port, '127.0.0.1')
    socket.write('POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n')
    await sleep(10)
    socket.write(`80000\r\n${'x'.repeat(0x80000)}\r\n0\r\n\r\n`)
    socket.write('POST / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n')
    t.match((await socket.toArray()).join(''), /^HTTP\/1.1 415 [^]*HTTP\/1.1 200 [^]*fine$/)
  },
)

test('Node code still hears the end of an empty body', {}, async (t, { app, text, transport }) => {
  const wait = async (ctx, next) => {
    await sleep(5)
    return next()
  }
  const handler = fromNode((req, res) => void req.on('end', () => res.end('ended')).resume())
  app.post('/', { consumes: 'text/csv', use: [wait] }, handler)
  for (const delay of [0, 10])
    t.equal(await text('POST /', unframed(transport, [], { delay })), 'ended')
})

const readers = { 'text/csv': async (ctx) => (await ctx.body.text()).split(',') }

test(
  'a custom reader is spared an empty body, and gets all of another',
  { readers },
  async (t, { app, call, transport }) => {
    app.post('/', async (ctx) => ({ parsed: await ctx.body.parse() }))
    for (const delay of [0, 10]) {
      const send = async (chunks) =>
        (await call('POST /', unframed(transport, chunks, { delay, 'content-type': 'text/csv' })))
          .json
      t.strictSame(await send([]), {})
      t.strictSame(await send(['a,', 'b']), { parsed: ['a', 'b'] })
    }
  },
)
