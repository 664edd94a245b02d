import { SpanStatusCode } from '@opentelemetry/api'
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node'
import { traceRequests } from '../../out/examples/opentelemetry.js'
import { test } from '../support/suite.js'
import { turn, until } from '../support/waiting.js'

const exporter = new InMemorySpanExporter()
const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
provider.register()
const tracer = provider.getTracer('test')

test(
  'a request is a span between its caller and its own work',
  { use: [traceRequests(tracer)] },
  async (t, { app, call }) => {
    exporter.reset()
    app.get('/users/:id', async () => {
      await turn()
      tracer.startSpan('query').end()
      throw new Error('broken')
    })
    const [traceId, callerId] = ['1'.repeat(32), '2'.repeat(16)]
    await call('/users/7', { headers: { traceparent: `00-${traceId}-${callerId}-01` } })
    const [query, request] = await until(
      () => exporter.getFinishedSpans().length === 2 && exporter.getFinishedSpans(),
    )
    t.has(request, {
      name: 'GET /users/:id',
      status: { code: SpanStatusCode.ERROR },
      parentSpanContext: { traceId, spanId: callerId },
      attributes: { 'http.response.status_code': 500 },
    })
    t.equal(request.events[0].attributes['exception.message'], 'broken')
    t.equal(query.parentSpanContext.spanId, request.spanContext().spanId)
  },
)
