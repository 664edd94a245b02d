import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import t from 'tap'
import { startNode } from '../support/process.js'
import { connect, laneTest, request } from '../support/raw.js'
import { until } from '../support/waiting.js'

/** Sends the requests on one connection, and gives what the agent and the lane have seen. */
async function reportOf(t, agent, mode, requests) {
  const child = startNode(t, [`test/server/agents/${agent}.js`, mode])
  const [, port] = await child.prints(/port (\d+)/)
  const client = await connect({ address: () => ({ port }) })
  t.teardown(() => client.socket.destroy())
  for (const [index, text] of [...requests, request('GET /report')].entries()) {
    client.send(text)
    await client.replies(index + 1)
  }
  return JSON.parse((await client.bodies(0)).at(-1))
}

const IN_LANE = { connections: 1, handedOver: {} }

for (const mode of ['listen', 'attach']) {
  t.test(`Sentry keeps each request's user and URL apart (${mode})`, async (t) => {
    const { seen, lane } = await reportOf(t, 'sentry', mode, [
      request('GET /fail/ada'),
      request('GET /fail/'),
    ])
    t.strictSame(seen, [{ user: 'ada', url: 'http://a/fail/ada' }, { url: 'http://a/fail/' }])
    t.strictSame(lane, IN_LANE)
  })

  t.test(`OpenTelemetry's http instrumentation sees each request once (${mode})`, async (t) => {
    const trace = '4bf92f3577b34da6a3ce929d0e0e4736'
    const { seen, lane } = await reportOf(t, 'opentelemetry', mode, [
      request('GET /active', `traceparent: 00-${trace}-00f067aa0ba902b7-01`),
      request('GET /node'),
      `${request('POST /none', 'Transfer-Encoding: chunked')}0\r\n\r\n`,
    ])
    t.strictSame(seen.spans, ['/active 200', '/node 200', '/none 404'])
    t.strictSame([seen.activeTrace, lane], [trace, IN_LANE])
  })
}

laneTest(
  "Node's channels hear of requests for as long as someone listens",
  {},
  async (t, { app, open }) => {
    const seen = []
    const names = ['http.server.request.start', 'http.server.response.finish']
    const listener = ({ request, response }, name) =>
      seen.push([name, request.url, response.writableEnded])
    app.get('/:any', () => 'served')
    const client = await open()
    for (const name of names) subscribe(name, listener)
    client.send(request('GET /during'))
    await until(() => seen.length === 2)
    for (const name of names) unsubscribe(name, listener)
    client.send(request('GET /after'))
    t.strictSame(await client.bodies(2), ['served', 'served'])
    t.strictSame(seen, [
      [names[0], '/during', false],
      [names[1], '/during', true],
    ])
  },
)
