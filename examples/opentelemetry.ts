// Traces every request, in both lanes, through larix's diagnostics channels.
import { channel } from 'node:diagnostics_channel'
import {
  context,
  propagation,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
  type Tracer,
} from '@opentelemetry/api'
import type { Context, Middleware, RequestEvent } from 'larix'

/** Starts tracing. Use the result as the first middleware, so that handlers' spans nest. */
export function traceRequests(tracer: Tracer): Middleware {
  const spans = new WeakMap<Context, Span>()
  const on = (name: string, listener: (event: RequestEvent) => void): void =>
    channel(`larix.request.${name}`).subscribe((event) => listener(event as RequestEvent))

  on('start', ({ ctx, route }) => {
    const attributes = {
      'http.request.method': ctx.method,
      'http.route': route,
      'url.path': ctx.path,
    }
    const name = route === undefined ? ctx.method : `${ctx.method} ${route}`
    const parent = propagation.extract(context.active(), ctx.headers)
    spans.set(ctx, tracer.startSpan(name, { kind: SpanKind.SERVER, attributes }, parent))
  })
  on('error', ({ ctx, error }) => {
    spans.get(ctx)?.recordException(error instanceof Error ? error : String(error))
  })
  on('end', ({ ctx }) => {
    const span = spans.get(ctx)
    const { status } = ctx.response
    span?.setAttribute('http.response.status_code', status)
    if (status >= 500) span?.setStatus({ code: SpanStatusCode.ERROR })
    span?.end()
  })

  return (ctx, next) => context.with(trace.setSpan(context.active(), spans.get(ctx)!), next)
}
