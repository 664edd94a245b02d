import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node'
import { until } from '../support/waiting.js'

const exporter = new InMemorySpanExporter()
const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
provider.register()

export const tracer = provider.getTracer('test')

/** Takes the finished spans, once there are so many. */
export async function takeSpans(count) {
  await until(() => exporter.getFinishedSpans().length >= count)
  const spans = exporter.getFinishedSpans()
  exporter.reset()
  return spans
}

export const isChild = (child, parent) =>
  child.parentSpanContext?.spanId === parent.spanContext().spanId
