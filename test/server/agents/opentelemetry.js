import { trace } from '@opentelemetry/api'
import { registerInstrumentations } from '@opentelemetry/instrumentation'
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http'
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node'
import { App } from 'larix'
import { serve } from './serve.js'

const exporter = new InMemorySpanExporter()
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register()
registerInstrumentations({ instrumentations: [new HttpInstrumentation()] })

const app = new App({ engine: 'native' })
let activeTrace
app.get('/active', async () => (activeTrace = trace.getActiveSpan()?.spanContext().traceId))
app.get('/node', { node: true }, () => 'node')
await serve(app, () => ({
  activeTrace,
  spans: exporter
    .getFinishedSpans()
    .map(
      ({ attributes }) => `${attributes['url.path']} ${attributes['http.response.status_code']}`,
    ),
}))
