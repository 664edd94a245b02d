import { stringifyJson } from '../../http/json.js'
import { MAX_DELAY } from '../../http/limits.js'
import type { Outgoing } from './outgoing.js'
import { ProducedStream, type StreamLifetime } from './stream.js'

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
  /** Resolves when the client is ready for more, or has left; it never rejects. */
  send(event: ServerEvent): Promise<void>
}

export function setEventStream(
  reply: Outgoing,
  producer: (events: EventWriter) => unknown,
  { heartbeat = 15_000 }: SseOptions,
): void {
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
      send: (event) => stream.send(formatEvent(event)),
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

function formatEvent({ data, event, id, retry }: ServerEvent): string {
  let text = field('event', event) + field('id', id) + field('retry', retry)
  if (data !== undefined) {
    const lines = (typeof data === 'string' ? data : stringifyJson(data)).split(/\r\n|\r|\n/)
    for (const line of lines) text += `data: ${line}\n`
  }
  return `${text}\n`
}

function field(name: string, value: string | number | undefined): string {
  if (value === undefined) return ''
  if (/[\r\n\0]/.test(`${value}`)) throw new TypeError(`An event's ${name} must be one line`)
  return `${name}: ${value}\n`
}
