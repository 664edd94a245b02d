import { MAX_DELAY } from '../../http/limits.js'
import { type Aliases, type Names, warnOfOptions } from '../../options/check.js'
import { warnOnce } from '../../options/warn.js'
import { stringifyWatched } from './formats.js'
import type { Outgoing } from './outgoing.js'
import { pace, ProducedStream } from './produced-stream.js'
import type { StreamLifetime } from './stream.js'

/** One server-sent event. */
export interface ServerEvent {
  /** Text, which may have line breaks, or any other value as JSON. */
  readonly data?: unknown
  readonly event?: string
  readonly id?: string | number
  /** Milliseconds that the client waits before it reconnects. */
  readonly retry?: number
}

/** Options of `ctx.sse`. */
export interface SseOptions {
  /** Milliseconds between comments that keep proxies from timing out. Default 15,000; 0 for none. */
  readonly heartbeat?: number
}

/** Sends server-sent events. The reply ends when the producer returns, or the app closes. */
export interface EventWriter extends StreamLifetime {
  /** The id of the last event that a reconnecting client has seen. */
  readonly lastEventId: string | undefined
  /**
   * Resolves when the client is ready for more, or has left. It never throws or rejects: an event
   * that cannot be written is logged and left out.
   */
  send(event: ServerEvent): Promise<void>
}

const OPTIONS: Names<SseOptions> = { heartbeat: true }

const ALIASES: Aliases = {
  keepAlive: 'heartbeat',
  ping: 'heartbeat',
  heartbeatInterval: 'heartbeat',
  retry: 'send it with an event, as in events.send({ retry: 5000 })',
  headers: 'call ctx.setHeader() first',
}

const FIELDS: Names<ServerEvent> = { data: true, event: true, id: true, retry: true }

export function setEventStream(
  reply: Outgoing,
  producer: (events: EventWriter) => unknown,
  options: SseOptions,
): void {
  warnOfOptions('ctx.sse()', options, OPTIONS, ALIASES)
  const { heartbeat = 15_000 } = options
  const header = reply.request.exchange.header('last-event-id')
  const lastEventId = header === undefined ? undefined : Buffer.from(header, 'latin1').toString()
  const body = new ProducedStream(reply, async (stream) => {
    // A timer would take a longer delay, such as Infinity, for one millisecond.
    const beats = heartbeat > 0 && heartbeat <= MAX_DELAY
    const timer = beats ? setInterval(() => void stream.send(':\n\n'), heartbeat) : undefined
    // A client reconnects by itself, so ending the stream at shutdown loses nothing.
    void stream.whenClosed.then(() => {
      clearInterval(timer)
      stream.finish()
    })
    await producer({
      lastEventId,
      send: (event) => sendEvent(reply, stream, event),
      get closed() {
        return stream.isClosed
      },
      whenClosed: stream.whenClosed,
    })
  })
  reply.setBody(body, 'text/event-stream')
  reply.headers.set('cache-control', 'no-cache')
  // Tells nginx not to hold events back.
  reply.headers.set('x-accel-buffering', 'no')
}

/**
 * The caller may be a timer, where a throw would end the process. Cutting the stream would only
 * bring the client back for the same event.
 */
function sendEvent(reply: Outgoing, stream: ProducedStream, event: ServerEvent): Promise<void> {
  try {
    return stream.send(formatEvent(reply, event))
  } catch (error) {
    reply.lifetime.report(error, 'An event could not be sent')
    return pace()
  }
}

function formatEvent(reply: Outgoing, given: ServerEvent): string {
  if (typeof given !== 'object' || given === null) {
    throw new TypeError("An event is an object, as in events.send({ data: 'text' })")
  }
  const { data, event, id, retry } = given
  // Without data, other keys were most likely meant as that.
  if (data === undefined) warnOfOtherKeys(given)
  let text = field('event', event) + field('id', id) + field('retry', retry)
  if (data !== undefined) {
    const lines = (typeof data === 'string' ? data : stringifyWatched(reply, data)).split(
      /\r\n|\r|\n/,
    )
    for (const line of lines) text += `data: ${line}\n`
  }
  return `${text}\n`
}

function warnOfOtherKeys(event: ServerEvent): void {
  if (Object.keys(event).every((name) => name in FIELDS)) return
  warnOnce('events.send() sends only data, event, id and retry; put other values in { data }')
}

function field(name: string, value: string | number | undefined): string {
  if (value === undefined) return ''
  if (/[\r\n\0]/.test(`${value}`)) throw new TypeError(`An event's ${name} must be one line`)
  return `${name}: ${value}\n`
}
