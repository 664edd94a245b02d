import {
  context,
  type Context as TraceContext,
  createContextKey,
  propagation,
  type Span,
  SpanKind,
  SpanStatusCode,
  type TextMapGetter,
  trace,
  type TracerProvider,
} from '@opentelemetry/api'
import { type Context, HttpError, type Middleware } from '../index.js'
import { afterNext } from '../middleware/after-next.js'
import { named } from '../middleware/named.js'
import { checkOptions, type Names } from '../options/check.js'
import { requestAttributes, spanName } from './attributes.js'

/** Options of `tracing`. */
export interface TracingOptions {
  /** Default: the one that is registered globally. */
  readonly tracerProvider?: TracerProvider
}

/** What the http instrumentation leaves in the context, for a framework to add its route to. */
interface ServerSpanRecord {
  readonly type: string
  readonly span: Span
  route?: string | undefined
}

/** The key of @opentelemetry/core. Keys are global symbols, so that package is not needed. */
const SERVER_SPAN = createContextKey('OpenTelemetry SDK Context Key RPC_METADATA')
const OPTIONS: Names<TracingOptions> = { tracerProvider: true }

const HEADERS: TextMapGetter<Context> = {
  get: (ctx, name) => ctx.header(name),
  keys: (ctx) => Object.keys(ctx.headers),
}

/** A handler may call `app.fetch`, and that request must not take the outer one's span. */
const taken = new WeakSet<Span>()
/** A mounted app may have a `tracing()` of its own. */
const traced = new WeakSet<Context>()

/**
 * Makes an OpenTelemetry server span of each request, named after its route, or names the span of
 * the http instrumentation. Use it first on the app. Needs the package `@opentelemetry/api`.
 */
export function tracing(options: TracingOptions = {}): Middleware {
  checkOptions('tracing()', options, OPTIONS, {
    provider: 'tracerProvider',
    tracer: 'tracerProvider',
  })
  const tracer = (options.tracerProvider ?? trace).getTracer('larix')

  return named('tracing', (ctx, next) => {
    if (traced.has(ctx)) return next()
    const active = context.active()
    const record = active.getValue(SERVER_SPAN) as ServerSpanRecord | undefined
    if (record?.type === 'http' && !hasEnded(record.span) && !taken.has(record.span)) {
      adopt(record, ctx)
      // Not in onFinish: the instrumentation may have ended its span by then.
      return afterNext(next, () => recordFailure(record.span, ctx))
    }

    const parent = propagation.extract(withoutEndedSpan(active), ctx, HEADERS)
    const details = { kind: SpanKind.SERVER, attributes: requestAttributes(ctx) }
    const route = ctx.route?.path
    const span = tracer.startSpan(spanName(ctx.method, route), details, parent)
    take(span, ctx)
    ctx.onFinish(() => end(span, ctx))
    const own: ServerSpanRecord = { type: 'http', span, route }
    return context.with(trace.setSpan(parent, span).setValue(SERVER_SPAN, own), next)
  })
}

function take(span: Span, ctx: Context): void {
  taken.add(span)
  traced.add(ctx)
}

function adopt(record: ServerSpanRecord, ctx: Context): void {
  const { span } = record
  const route = ctx.route?.path
  take(span, ctx)
  if (route !== undefined) {
    // The instrumentation takes the route of its metrics from here.
    record.route = route
    span.setAttribute('http.route', route).updateName(spanName(ctx.method, route))
  }
}

function end(span: Span, ctx: Context): void {
  try {
    span.setAttribute('http.response.status_code', ctx.response.status)
    recordFailure(span, ctx)
  } finally {
    span.end()
  }
}

/** A 4xx is the client's failure, and not the server's. */
function recordFailure(span: Span, { response }: Context): void {
  const { status, error, aborted } = response
  const wasCutShort = aborted && status < 400 && error !== undefined
  if ((status < 500 && !wasCutShort) || !span.isRecording()) return
  const isUnplanned = error instanceof Error && !(error instanceof HttpError)
  span.setAttribute('error.type', isUnplanned ? error.name : `${status}`)
  span.setStatus({ code: SpanStatusCode.ERROR })
  if (error instanceof Error || typeof error === 'string') span.recordException(error)
}

/** A server that was started inside a span would make every request a child of that. */
function withoutEndedSpan(active: TraceContext): TraceContext {
  const span = trace.getSpan(active)
  return span !== undefined && hasEnded(span) ? trace.deleteSpan(active) : active
}

/** `isRecording` cannot tell an ended span from one that is not sampled. */
function hasEnded(span: Span): boolean {
  return (span as { ended?: boolean }).ended === true
}
