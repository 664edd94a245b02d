import { SpanKind, SpanStatusCode } from '@opentelemetry/api'
import { App, HttpError } from 'larix'
import { tracing } from 'larix/otel'
import { SOCKETS, test } from '../support/suite.js'
import { turn } from '../support/waiting.js'
import { isChild, takeSpans, tracer } from './sdk.js'

const TRACED = { use: [tracing()], trustProxy: true }

test('a request is a span between its caller and its work', TRACED, async (t, { app, call }) => {
  app.get('/users/:id', async () => {
    await turn()
    tracer.startSpan('query').end()
    return 'Ada'
  })
  const [traceId, spanId] = ['1'.repeat(32), '2'.repeat(16)]
  const headers = {
    traceparent: `00-${traceId}-${spanId}-01`,
    host: 'shop.test',
    'user-agent': 'tests',
    'x-forwarded-for': '192.0.2.1',
    'x-forwarded-proto': 'https',
  }
  await call('/users/7?page=2&access_token=secret&X-Amz-Signature=secret', { headers })
  const [query, request] = await takeSpans(2)
  t.has(request, {
    name: 'GET /users/:id',
    kind: SpanKind.SERVER,
    status: { code: SpanStatusCode.UNSET },
    parentSpanContext: { traceId, spanId },
  })
  const { 'network.protocol.version': version, ...attributes } = request.attributes
  t.match(version, /^(1\.1|2)$/)
  t.strictSame(attributes, {
    'http.request.method': 'GET',
    'http.route': '/users/:id',
    'http.response.status_code': 200,
    'url.scheme': 'https',
    'url.path': '/users/7',
    'url.query': 'page=2&access_token=REDACTED&X-Amz-Signature=REDACTED',
    'server.address': 'shop.test',
    'server.port': 443,
    'client.address': '192.0.2.1',
    'user_agent.original': 'tests',
  })
  t.ok(isChild(query, request))
})

test("only the server's failures are errors", TRACED, async (t, { app, call }) => {
  app.get('/broken', () => JSON.parse('{'))
  app.get('/busy', () => Promise.reject(new HttpError(503)))
  app.get('/closed', () => Promise.reject(new HttpError(403)))
  app.get('/half', (ctx) => ctx.stream(async (out) => (await out.write('a'), JSON.parse('{'))))
  const seen = []
  for (const line of ['/broken', '/busy', '/closed', '/half', '/none', 'PURGE /none']) {
    await call(line).catch(() => {})
    const [{ name, status, attributes, events }] = await takeSpans(1)
    seen.push([name, status.code === SpanStatusCode.ERROR, attributes['error.type'], events.length])
  }
  t.strictSame(seen, [
    ['GET /broken', true, 'SyntaxError', 1],
    ['GET /busy', true, '503', 1],
    ['GET /closed', false, undefined, 0],
    ['GET /half', true, 'SyntaxError', 1],
    ['GET', false, undefined, 0],
    ['HTTP', false, undefined, 0],
  ])
})

test('a span ends when its client leaves', { ...TRACED, ...SOCKETS }, async (t, { app, call }) => {
  const controller = new AbortController()
  app.get('/', ({ signal }) => {
    controller.abort()
    return new Promise((resolve) => signal.addEventListener('abort', () => resolve()))
  })
  await t.rejects(call('/', { signal: controller.signal }))
  t.has(await takeSpans(1), [{ attributes: { 'http.response.status_code': 499 } }])
})

test('a mounted app adds no span, and an inner request does', TRACED, async (t, { app, call }) => {
  const shop = new App({ use: [tracing()] })
  shop.get('/outer', async () => (await app.inject({ url: '/shop/inner' })).text())
  shop.get('/inner', () => 'in')
  app.mount('/shop', shop)
  await call('/shop/outer')
  const [inner, outer, ...more] = await takeSpans(2)
  t.strictSame([inner.name, outer.name, more], ['GET /shop/inner', 'GET /shop/outer', []])
  t.ok(isChild(inner, outer))
})

test('requests do not join the span of start-up', TRACED, async (t, { app, call, start }) => {
  app.get('/', () => 'in')
  await tracer.startActiveSpan('start-up', (span) => start().then(() => span.end()))
  await call('/')
  await call('/')
  const spans = await takeSpans(3)
  t.equal(new Set(spans.map((span) => span.spanContext().traceId)).size, 3)
})
