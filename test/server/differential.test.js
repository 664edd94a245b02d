import assert from 'node:assert/strict'
import { Readable } from 'node:stream'
import fc from 'fast-check'
import { App } from 'larix'
import t from 'tap'
import { connect } from '../support/raw.js'
import { LOCAL } from '../support/transports.js'
import { turn, until } from '../support/waiting.js'

const mostly = (usual, odd) => fc.oneof({ weight: 14, arbitrary: usual }, odd)
const oneOf = (...values) => fc.constantFrom(...values)

const method = mostly(
  oneOf('GET', 'GET', 'POST', 'PUT', 'HEAD', 'DELETE', 'PATCH', 'OPTIONS'),
  oneOf('get', 'PURGE', 'TRACE', 'G', '', '\r\nGET'),
)
const target = mostly(
  fc
    .tuple(
      oneOf('/text/', '/bytes/', '/empty/', '/stream/', '/304/', '/wide/', '/dated/', '/none/'),
      fc.string({ maxLength: 20 }),
    )
    .map(([path, tail]) => path + tail.replaceAll(' ', '%20')),
  oneOf('*', 'http://a/text/x', '/text/\xe9', '/text/a\tb', '/text/\x7f', '/text/ a', ''),
)
const version = mostly(
  fc.constant('HTTP/1.1'),
  oneOf('HTTP/1.0', 'HTTP/1.2', 'HTTP/2.0', 'http/1.1', 'HTTP/1.1 ', ''),
)
const value = fc.string({ unit: oneOf(...'ab ,;:\t"\xe9\x80'), maxLength: 24 })
const header = mostly(
  fc
    .tuple(
      oneOf(
        'X-A',
        'x-a',
        'Cookie',
        'Set-Cookie',
        'User-Agent',
        'Accept',
        'Authorization',
        'constructor',
        '__proto__',
        'x^~`',
      ),
      oneOf(':', ': ', ':\t '),
      value,
    )
    .map((parts) => parts.join('')),
  oneOf(
    'Host: b',
    'Content-Length: 2',
    'Content-Length: +1',
    'Content-Length: 1, 1',
    'Content-Length: 0 ',
    'Content-Length:\t0',
    'Content-Length:',
    'Content-Length: 99999999999999999999',
    'content_length: 3',
    'Transfer-Encoding: chunked',
    'Transfer-Encoding : chunked',
    'Connection: close',
    'Connection: Keep-Alive',
    'Connection: keep-alive, close',
    'Proxy-Connection: close',
    'Upgrade: h2c',
    'Expect: 100-continue',
    'X-A: a\r\n b',
    ' X-A: a',
    'X-A: a\nX-B: b',
    'X-A: a\rb',
    'X-A: \0',
    'X-A: \x7f',
    'X-\xe9: a',
    ': a',
    'X-A',
  ),
)
const message = fc
  .record({
    method,
    target,
    version,
    headers: fc.array(header, { maxLength: 5 }),
    body: oneOf('', '', 'body', 'GET / HTTP/1.1\r\n\r\n'),
    host: mostly(oneOf('Host: a', 'hOST:'), fc.constant('X: y')),
    eol: mostly(fc.constant('\r\n'), oneOf('\r\n', '\r\n', '\n')),
  })
  .map(({ method, target, version, headers, body, host, eol }) =>
    [
      `${method} ${target} ${version}`,
      host,
      ...headers,
      ...(body ? [`Content-Length: 0${body.length}`] : []),
      '',
      body,
    ].join(eol),
  )
const mutation = fc.record({
  at: fc.nat(),
  drop: fc.nat(2),
  insert: oneOf('', '\r', '\n', ' ', ':', '\0', '\xff', '1'),
})
const stream = fc
  .tuple(
    fc.array(message, { minLength: 1, maxLength: 4 }),
    fc.oneof(fc.constant([]), fc.constant([]), fc.array(mutation, { maxLength: 2 })),
  )
  .map(([messages, mutations]) =>
    mutations.reduce(
      (text, { at, drop, insert }) =>
        text.slice(0, at % text.length) + insert + text.slice((at % text.length) + drop),
      messages.join(''),
    ),
  )

async function startLane(fastLane) {
  const app = new App({ engine: 'native', logger: false })
  const lane = { app, requests: [], open: 0 }
  app.use((ctx, next) => {
    const single = ['x-a', 'cookie', 'set-cookie', 'user-agent', 'constructor'].map((name) =>
      ctx.header(name),
    )
    const seen = {
      method: ctx.method,
      url: ctx.url,
      params: { ...ctx.params },
      single,
      headers: { ...ctx.headers },
    }
    lane.requests.push(seen)
    if (ctx.method === 'HEAD') ctx.setHeader('x-head', '1')
    lane.open++
    ctx.onFinish(() => lane.open--)
    const read = (body) => (seen.body = body.toString('latin1')) && undefined
    return ctx.header('content-length') || ctx.header('transfer-encoding')
      ? ctx.body
          .bytes()
          .then(read)
          .then(() => next())
      : next()
  })
  app.all('/text/*', (ctx) => `é ${ctx.params['*']}`)
  app.all('/bytes/*', (ctx) => ctx.setHeader('x-list', ['a', 'b']).status(299) && Buffer.of(0, 255))
  app.all('/empty/*', () => {})
  app.all('/stream/*', () => Readable.from(['a', 'é']))
  app.all('/304/*', (ctx) => ctx.text('dropped', 304))
  app.all('/wide/*', (ctx) => ctx.setHeader('x-wide', 'é').text('é'))
  app.all('/dated/*', (ctx) =>
    ctx.setHeader('date', 'then').setHeader('keep-alive', 'timeout=1').text(''),
  )
  lane.server = await app.listen({ ...LOCAL, fastLane })
  lane.server.on('connection', (socket) => (lane.socket = socket))
  return lane
}

/**
 * Lets each piece be answered before the next is sent. Otherwise what Node has replied when it
 * meets an error, and drops the connection, would depend on timing.
 */
async function exchange(lane, pieces) {
  lane.requests = []
  lane.socket = undefined
  const client = await connect(lane.server)
  let sent = 0
  for (const piece of pieces) {
    client.send(piece)
    sent += piece.length
    while (!lane.socket || (!lane.socket.destroyed && lane.socket.bytesRead < sent)) await turn()
    for (let count = 0; count < 4; count++) await turn()
  }
  client.socket.end()
  const replies = await client.closed
  await until(() => lane.open === 0)
  const normal = ({ statusLine, pairs, body }) => [
    statusLine,
    body,
    ...pairs.map(([name, text]) => `${name}: ${text.replace(/^.* GMT$/, 'now')}`).sort(),
  ]
  return { requests: lane.requests, replies: replies.map(normal) }
}

function cutAt(text, cuts) {
  const points = [...new Set([0, ...cuts, text.length])].sort((a, b) => a - b)
  return points
    .slice(1)
    .map((end, index) => text.slice(points[index], end))
    .filter(Boolean)
}

/** Every place where a request may end. */
function requestEnds(text) {
  return [...text.matchAll(/[^]*?\n\r?\n/g)].map(({ 0: head, index }) => {
    const length = /\ncontent-length: *(\d{1,3})\r/i.exec(head)?.[1] ?? 0
    return index + head.length + Number(length)
  })
}

t.setTimeout(240_000)
t.test('a client cannot tell the lanes apart', { timeout: 240_000 }, async (t) => {
  const [fast, plain] = [await startLane(true), await startLane(false)]
  t.teardown(() => Promise.all([fast.app.close(), plain.app.close()]))
  const seed = Number(process.env.DIFFERENTIAL_SEED ?? 1)
  const numRuns = Number(process.env.DIFFERENTIAL_RUNS ?? 1000)
  const property = fc.asyncProperty(
    stream,
    fc.array(fc.nat(), { maxLength: 4 }),
    async (text, cuts) => {
      const compare = async (points) => {
        const pieces = cutAt(text, points)
        const [actual, expected] = await Promise.all([
          exchange(fast, pieces),
          exchange(plain, pieces),
        ])
        assert.deepEqual(actual, expected)
        return expected.replies
      }
      const points = cuts.map((cut) => cut % text.length)
      const replies = await compare([...points, ...requestEnds(text)])
      // What Node serves without dropping the connection must also come out alike when pipelined.
      if (replies.length > 1 && !replies.flat().includes('connection: close')) await compare(points)
    },
  )
  await fc.assert(property, { seed, numRuns, includeErrorInReport: true })
  const { connections, handedOver } = fast.app.laneStats()
  const left = Object.values(handedOver).reduce((sum, count) => sum + count)
  t.ok(
    left > connections / 5 && left < (connections * 4) / 5,
    `${left} of ${connections} were handed over`,
  )
  t.ok(Object.keys(handedOver).length >= 10, `for ${Object.keys(handedOver)}`)
})
