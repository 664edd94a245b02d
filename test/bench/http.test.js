import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import t from 'tap'
import { CASES } from '../../out/bench/http/cases.js'
import { checkReplies, faultOf } from '../../out/bench/http/check.js'
import { AUTOCANNON } from '../../out/bench/http/load/node-tools.js'
import { hasWrk, WRK } from '../../out/bench/http/load/wrk.js'
import { summarize } from '../../out/bench/http/results.js'
import { ANY_PORT, portOf } from '../../out/bench/shared/loopback.js'

for (const tool of [AUTOCANNON, WRK]) {
  const skip = tool === WRK && !hasWrk() && 'wrk is not installed'
  t.test(
    `${tool.name} keeps its connections between turns, and counts what it sent`,
    { skip },
    async (t) => {
      const { request } = CASES.chunked.probes()[0]
      const bodies = []
      const sockets = new Set()
      const server = createServer(async (req, res) => {
        sockets.add(req.socket)
        bodies.push(`${req.headers['transfer-encoding']} ${await text(req)}`)
        res.writeHead(bodies.length === 1 ? 500 : 200).end()
      }).listen(ANY_PORT)
      server.keepAliveTimeout = 0
      t.teardown(() => server.close())
      const load = { protocol: 'http', requests: [request], connections: 1, pipelining: 1 }
      const session = tool.open({ ...load, port: await portOf(server) })
      t.teardown(() => session.close())

      let counted = 0
      for (let turns = 0; turns < 3 || counted < 10; turns++) {
        counted += (await session.turn(0.05)).requests
      }
      // One request can be on its way when a turn ends.
      t.ok(Math.abs(counted - bodies.length) <= 1, `${counted} counted, ${bodies.length} served`)
      t.equal(sockets.size, 1)
      t.strictSame([...new Set(bodies)], [`chunked ${request.body}`])
      t.strictSame(await session.finish(), { badStatuses: 1, errors: 0 })
    },
  )
}

t.test('a reply must have the right status, headers and body', async (t) => {
  const probe = { reply: { id: '7' }, headers: { vary: /origin/i } }
  const right = { 'content-type': 'application/json', vary: 'Origin' }
  const faultWith = ({ status = 200, headers = right, body = '{ "id": "7" }' }) =>
    faultOf(probe, { head: { status, headers }, body: Buffer.from(body) })
  t.equal(faultWith({}), undefined)
  t.match(faultWith({ status: 404 }), /status 404/)
  t.match(faultWith({ body: '{"id":7}' }), /not {"id":"7"}/)
  t.match(faultWith({ body: 'oops' }), /got oops/)
  t.match(faultWith({ headers: { ...right, vary: undefined } }), /vary/)
  t.match(faultWith({ headers: { vary: 'Origin' } }), /content-type/)
})

t.test('bytes and messages are compared exactly', async (t) => {
  t.equal(faultOf({ reply: Buffer.of(0xfe) }, { body: Buffer.of(0xfe) }), undefined)
  t.match(faultOf({ reply: Buffer.of(0xfe) }, { body: Buffer.of(0xff) }), /^got/)
  t.match(faultOf({ reply: 'ping' }, { body: Buffer.from('pong') }), /got pong/)
})

t.test('a server that does not validate fails the POST case', async (t) => {
  const probes = CASES.post.probes()
  t.equal(Buffer.byteLength(probes[0].request.body), 1024)
  const server = createServer((req, res) => {
    res.setHeader('content-type', 'application/json').end(JSON.stringify(probes[0].reply))
  }).listen(ANY_PORT)
  t.teardown(() => server.close())
  await t.rejects(checkReplies(await portOf(server), probes), /status 200, not 400/)
})

const turn = (requestsPerSecond, cpuMicrosecondsPerRequest, loadBusy = 0.5) => ({
  requestsPerSecond,
  cpuMicrosecondsPerRequest,
  serverBusy: (requestsPerSecond * cpuMicrosecondsPerRequest) / 1e6,
  loadBusy,
})

t.test('ratios are taken within each round, so that a slow spell cancels out', async (t) => {
  const servers = [
    { label: 'slow', p99s: [], errors: 2, turns: [turn(5e4, 20), turn(25e3, 40), turn(1e4, 100)] },
    { label: 'fast', p99s: [1, 9, 2], turns: [turn(1e5, 10), turn(5e4, 20), turn(1e5, 10)] },
  ]
  t.has(summarize(servers, 'fast'), [
    { label: 'fast', lead: { byCpu: 1, byRate: 1 }, p99Ms: 2, isLoadBound: false },
    { label: 'slow', lead: { byCpu: 2, byRate: 2 }, p99Ms: null, errors: 2 },
  ])
})

t.test('a saturated load tool is noticed, and does not decide the ranking', async (t) => {
  const servers = [
    { label: 'costly', p99s: [], turns: [turn(31_000, 25, 1)] },
    { label: 'cheap', p99s: [], turns: [turn(30_000, 10, 1)] },
  ]
  t.has(summarize(servers, 'costly'), [
    { label: 'cheap', isLoadBound: true },
    { label: 'costly', isLoadBound: true },
  ])
})
