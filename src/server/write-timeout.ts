import type { Server } from 'node:http'
import type { ServerHttp2Stream } from 'node:http2'
import type { Socket } from 'node:net'
import { SWEEP_INTERVAL } from './fast-lane/timeouts.js'

/** Gives a value that changes whenever the client takes something; undefined while it is owed nothing. */
type Gauge = () => unknown

interface Watched {
  readonly gauge: Gauge
  readonly cut: () => void
  reading: unknown
  since: number
}

/** The counters of a socket's native part. */
interface Counters {
  readonly bytesWritten: number
  readonly writeQueueSize: number
}

/** More than the answers to pings add up to, so that those are not taken for progress. */
const PROGRESS_STEP = 4096

/** Cuts each connection, and each HTTP/2 stream, that has taken nothing of what it is owed. */
export function cutStalledReaders(server: Server, timeout: number): void {
  const watched = new Set<Watched>()
  let sweeper: NodeJS.Timeout | undefined

  const sweep = (): void => {
    const now = performance.now()
    for (const item of watched) {
      const reading = item.gauge()
      if (reading === undefined || reading !== item.reading)
        Object.assign(item, { reading, since: now })
      else if (now - item.since >= timeout) item.cut()
    }
    if (watched.size > 0) return
    clearInterval(sweeper)
    sweeper = undefined
  }
  const watch = (target: NodeJS.EventEmitter, gauge: Gauge, cut: () => void): void => {
    const item: Watched = { gauge, cut, reading: undefined, since: 0 }
    watched.add(item)
    target.on('close', () => watched.delete(item))
    sweeper ??= setInterval(sweep, SWEEP_INTERVAL).unref()
  }

  // Below TLS and HTTP/2, where one queue holds what the kernel has no room for.
  server.on('connection', (socket: Socket) => {
    watch(
      socket,
      () => socketGauge(socket),
      () => socket.destroy(),
    )
  })
  server.on('stream', (stream: ServerHttp2Stream) => {
    watch(
      stream,
      () => streamGauge(stream),
      () => stream.destroy(new Error('Write timeout')),
    )
  })
}

function socketGauge(socket: Socket): number | undefined {
  const { _handle: handle } = socket as { _handle?: Counters | null }
  return handle?.writeQueueSize ? handle.bytesWritten - handle.writeQueueSize : undefined
}

/** Node does not say how much of one write has left, so progress on the session counts too. */
function streamGauge({ writableLength, session }: ServerHttp2Stream): string | undefined {
  if (writableLength === 0 || session === undefined || session.destroyed) return undefined
  const sent = Math.floor(session.socket.bytesWritten / PROGRESS_STEP)
  return `${sent} ${session.state.remoteWindowSize}`
}
