import { createRequire } from 'node:module'
import { SpanKind, SpanStatusCode } from '@opentelemetry/api'
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http'
import { tracing } from 'larix/otel'
import { test } from '../support/suite.js'
import { isChild, takeSpans, tracer } from './sdk.js'

new HttpInstrumentation({ disableOutgoingRequestInstrumentation: true })
// The instrumentation patches a module when it is required.
for (const name of ['http', 'https']) createRequire(import.meta.url)(name)

test(
  "names the http instrumentation's span, and adds none",
  { use: [tracing()], skip: /inject|http2/ },
  async (t, { app, call }) => {
    app.get('/users/:id', () => {
      tracer.startSpan('query').end()
      throw new Error('broken')
    })
    for (const id of [1, 2]) {
      await call(`/users/${id}`)
      const [query, request, ...more] = await takeSpans(2)
      t.has(request, {
        name: 'GET /users/:id',
        kind: SpanKind.SERVER,
        status: { code: SpanStatusCode.ERROR },
        attributes: { 'http.route': '/users/:id' },
        instrumentationScope: { name: '@opentelemetry/instrumentation-http' },
        events: [{ attributes: { 'exception.message': 'broken' } }],
      })
      t.ok(isChild(query, request))
      t.strictSame(more, [])
    }
  },
)
