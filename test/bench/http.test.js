import { createServer } from 'node:http'
import t from 'tap'
import { CASES } from '../../out/bench/http/cases.js'
import { checkReplies, faultOf } from '../../out/bench/http/check.js'
import { parseWrkOutput } from '../../out/bench/http/load/wrk.js'
import { summarize } from '../../out/bench/http/results.js'
import { ANY_PORT, portOf } from '../../out/bench/shared/loopback.js'

t.test('the totals of wrk become a rate and milliseconds', async (t) => {
  const output = 'Running 2s test\nRequests/sec: 500.00\ntotals 1000 2000000 1500 3 4\n'
  t.strictSame(parseWrkOutput(output), {
    requests: 1000,
    requestsPerSecond: 500,
    p99Ms: 1.5,
    badStatuses: 3,
    errors: 4,
  })
  t.throws(() => parseWrkOutput('unable to connect'), /no totals/)
})

t.test('a reply must have the right status, headers and body', async (t) => {
  const probe = { reply: { id: '7' }, headers: { vary: /origin/i } }
  const headers = { 'content-type': 'application/json', vary: 'Origin' }
  const right = { status: 200, headers, body: '{ "id": "7" }' }
  t.equal(faultOf(probe, right), undefined)
  t.match(faultOf(probe, { ...right, status: 404 }), /status 404/)
  t.match(faultOf(probe, { ...right, body: '{"id":7}' }), /not {"id":"7"}/)
  t.match(faultOf(probe, { ...right, body: 'oops' }), /got oops/)
  t.match(faultOf(probe, { ...right, headers: { ...headers, vary: undefined } }), /vary/)
  t.match(faultOf(probe, { ...right, headers: { vary: 'Origin' } }), /content-type/)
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

t.test('rounds become medians, but no failure is averaged away', async (t) => {
  const round = (requestsPerSecond, errors = 0) => ({ requestsPerSecond, errors, p99Ms: null })
  const samples = new Map([
    ['fastify', [round(10), round(30)]],
    ['larix', [round(900), round(40, 2), round(50)]],
  ])
  t.has(summarize(samples), [
    { server: 'larix', requestsPerSecond: 50, ratioToFastify: 2.5, errors: 2, p99Ms: null },
    { server: 'fastify', requestsPerSecond: 20, ratioToFastify: 1, errors: 0 },
  ])
})
