import assert from 'node:assert/strict'
import { once } from 'node:events'
import http from 'node:http'
import { Readable } from 'node:stream'
import fc from 'fast-check'
import { App } from 'larix'
import { fromNode } from 'larix/middleware'
import t from 'tap'
import { connect } from '../support/raw.js'
import { LOCAL } from '../support/transports.js'
import { turn, until } from '../support/waiting.js'
import { requests } from './request-streams.js'

const turns = async (count) => {
  while (count-- > 0) await turn()
}

/** Reads the body and the trailers as Node code does. */
function readThen(lane, req, reply) {
  const seen = { method: req.method, url: req.url, version: req.httpVersion, body: '' }
  lane.requests.push(seen)
  lane.open++
  req.on('close', () => lane.open--)
  req.on('data', (chunk) => (seen.body += chunk.toString('latin1')))
  req.on('end', () => {
    Object.assign(seen, { trailers: req.rawTrailers, complete: req.complete })
    reply()
  })
}

function addRoutes(app, lane) {
  const group = app.group('/')
  group.use((ctx, next) => {
    const single = ['x-a', 'cookie', 'set-cookie', 'user-agent', 'constructor'].map((name) =>
      ctx.header(name),
    )
    // Where Node stops at an offer that nobody takes, the request is parsed again without it.
    const headers = { ...ctx.headers, upgrade: undefined }
    const { method, url, httpVersion } = ctx
    const seen = { method, url, httpVersion, params: { ...ctx.params }, single, headers }
    lane.requests.push(seen)
    lane.open++
    ctx.onFinish(() => lane.open--)
    const read = (body) => (seen.body = body.toString('latin1')) && undefined
    const hasBody = ctx.header('content-length') || ctx.header('transfer-encoding')
    if (!hasBody || url.startsWith('/unread/')) return next()
    return ctx.body
      .bytes()
      .then(read)
      .then(() => next())
  })
  group.all('/text/*', (ctx) => `é ${ctx.params['*']}`)
  group.all('/unread/*', () => 'unread')
  group.all(
    '/bytes/*',
    (ctx) => ctx.setHeader('x-list', ['a', 'b']).status(299) && Buffer.of(0, 255),
  )
  group.all('/empty/*', () => {})
  group.all('/stream/*', () => Readable.from(['a', 'é']))
  group.all('/failing/*', (ctx) =>
    ctx.stream(async (out) => {
      await out.write('part')
      await turn()
      throw new Error('failed')
    }),
  )
  group.all('/304/*', (ctx) => ctx.text('dropped', 304))
  group.all('/wide/*', (ctx) => ctx.setHeader('x-wide', 'é').text('é'))
  group.all('/dated/*', (ctx) =>
    ctx.setHeader('date', 'then').setHeader('keep-alive', 'timeout=1').text(''),
  )
  const setsHeader = fromNode(
    (req, res, next) => res.setHeader('x-node', req.httpVersion) && next(),
  )
  group.all('/middleware/*', { use: [setsHeader] }, () => Buffer.from('after Node code'))

  const inNode = (reply) => fromNode((req, res) => readThen(lane, req, () => reply(res)))
  app.all(
    '/node/*',
    inNode((res) => res.end('whole')),
  )
  app.all(
    '/node-stream/*',
    inNode((res) => res.write('a', () => res.end('b'))),
  )
  app.all(
    '/node-failing/*',
    inNode((res) => res.write('part', () => setImmediate(() => res.destroy()))),
  )
}

/** `attached` has a WebSocket route, and a listener of its own for what no route takes. */
async function startLane(isFast, attached) {
  const app = new App({ engine: attached && !isFast ? 'js' : 'native', logger: false })
  const lane = { app, requests: [], open: 0 }
  app.use((ctx, next) => (ctx.method === 'HEAD' && ctx.setHeader('x-head', '1'), next()))
  addRoutes(app, lane)
  if (attached) {
    app.ws('/socket', () => {})
    lane.server = http.createServer((req, res) => {
      if (req.method === 'HEAD') res.setHeader('x-head', '1')
      readThen(lane, req, () => res.end('fallback'))
    })
    app.attach(lane.server)
    await once(lane.server.listen(LOCAL), 'listening')
  } else {
    lane.server = await app.listen({ ...LOCAL, fastLane: isFast })
  }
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
    await turns(8)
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

const isOffer = (request) => /connection:.*upgrade/i.test(request)
const isChunkedOffer = (request) => isOffer(request) && /transfer-encoding/i.test(request)

async function compareLanes(t, attached) {
  const [fast, plain] = [await startLane(true, attached), await startLane(false, attached)]
  t.teardown(() => Promise.all([fast.app.close(), plain.app.close()]))
  const seed = Number(process.env.DIFFERENTIAL_SEED ?? 1) + Number(attached)
  const numRuns = Number(process.env.DIFFERENTIAL_RUNS ?? 600)
  const property = fc.asyncProperty(
    // Without an 'upgrade' listener, Node drops what follows an offer and hides its parse errors.
    attached ? requests : requests.filter((list) => !list.some(isOffer)),
    fc.array(fc.nat(), { maxLength: 4 }),
    async (list, cuts) => {
      const text = list.join('')
      const run = (points) =>
        Promise.all([fast, plain].map((lane) => exchange(lane, cutAt(text, points))))
      const points = cuts.map((cut) => cut % text.length)
      const ends = list.map((_, index) => list.slice(0, index + 1).join('').length)
      const inTurn = await run([...points, ...ends, ...requestEnds(text)])
      // Node 26 also hides the errors in the chunks of a request that offers an upgrade.
      const isHidden = ({ replies }) =>
        list.some(isChunkedOffer) && /^HTTP.1.1 4(00|13|31)/.test(replies.at(-1)?.[0])
      fc.pre(!isHidden(inTurn[0]))
      assert.deepEqual(...inTurn)
      // What Node parses without an error must also come out alike when pipelined.
      const [actual, expected] = await run(points)
      if (!plain.socket.errored?.code?.startsWith('HPE_') && !isHidden(actual))
        assert.deepEqual(actual.replies, expected.replies)
    },
  )
  await fc.assert(property, { seed, numRuns, includeErrorInReport: true })
  const { connections, handedOver } = fast.app.laneStats()
  const left = Object.values(handedOver).reduce((sum, count) => sum + count)
  t.ok(
    left > connections / 10 && left < (connections * 3) / 5,
    `${left} of ${connections} were handed over`,
  )
  t.ok(Object.keys(handedOver).length >= 9, `for ${Object.keys(handedOver)}`)
}

t.setTimeout(240_000)
t.test('a client cannot tell the lanes apart', { timeout: 240_000 }, (t) => compareLanes(t, false))
t.test('nor on an attached server', { timeout: 240_000 }, (t) => compareLanes(t, true))
