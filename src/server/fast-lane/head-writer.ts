import type { Server } from 'node:http'
import type { ReplyHead } from '../../context/exchange.js'
import { statusTitle } from '../../http/http-error.js'
import { LineRuns } from './line-runs.js'

const MAX_CACHED_STARTS = 64

/** Formats reply heads with the headers that Node would add. */
export class HeadWriter {
  /** The start of a head by type and then by `indexOf`, good until the Date changes. */
  private readonly starts = new Map<string | undefined, string[]>()
  /** The entry of `starts` that was asked for last. */
  private lastType: string | undefined = undefined
  private lastStarts: string[] | undefined = undefined
  private readonly runs = new LineRuns()
  private date: string | undefined = undefined
  private keepAliveTimeout = -1
  private maxRequests: number | null = -1
  private keepAlive = ''

  constructor(private readonly server: Server) {}

  /**
   * Gives a head without its last line, which frames the body. `closes` announces that the
   * connection ends, unless the reply has a Connection header.
   */
  format({ status, type, lines }: ReplyHead, closes: boolean): string {
    const { server } = this
    if (
      server.keepAliveTimeout !== this.keepAliveTimeout ||
      server.maxRequestsPerSocket !== this.maxRequests
    ) {
      this.readServerOptions()
    }
    let isUsual = true
    for (let index = 0; index < lines.length; index += 2) {
      const name = lines[index]!
      if (name === 'date' || name === 'connection' || name === 'keep-alive') isUsual = false
    }
    const start = isUsual
      ? this.usualStart(status, type, closes)
      : this.start(status, type, lines, closes)
    return lines.length === 0 ? start : start + this.runs.join(lines)
  }

  private start(
    status: number,
    type: string | undefined,
    lines: readonly string[],
    closes: boolean,
  ): string {
    const has = (name: string): boolean =>
      lines.some((item, index) => index % 2 === 0 && item === name)
    const keepAlive = `Connection: keep-alive\r\n${has('keep-alive') ? '' : this.keepAlive}`
    // Joined, so that the result is flat, and is copied in one piece into every reply.
    return [
      `HTTP/1.1 ${status} ${statusTitle(status)}\r\n`,
      type === undefined ? '' : `content-type: ${type}\r\n`,
      has('date') ? '' : `Date: ${this.date ?? this.readClock()}\r\n`,
      has('connection') ? '' : closes ? 'Connection: close\r\n' : keepAlive,
    ].join('')
  }

  private usualStart(status: number, type: string | undefined, closes: boolean): string {
    if (type !== this.lastType || this.lastStarts === undefined) {
      this.lastType = type
      this.lastStarts = this.starts.get(type)
    }
    return this.lastStarts?.[indexOf(status, closes)] ?? this.cacheStart(status, type, closes)
  }

  private cacheStart(status: number, type: string | undefined, closes: boolean): string {
    const start = this.start(status, type, [], closes)
    if (this.starts.size < MAX_CACHED_STARTS && !this.starts.has(type)) this.starts.set(type, [])
    const byStatus = this.starts.get(type)
    if (byStatus) byStatus[indexOf(status, closes)] = start
    return start
  }

  private forgetHeads(): void {
    this.starts.clear()
    this.lastStarts = undefined
  }

  private readClock(): string {
    const now = new Date()
    setTimeout(() => {
      this.date = undefined
      this.forgetHeads()
    }, 1000 - now.getMilliseconds()).unref()
    return (this.date = now.toUTCString())
  }

  private readServerOptions(): void {
    const { keepAliveTimeout, maxRequestsPerSocket } = this.server
    const max = maxRequestsPerSocket ? `, max=${maxRequestsPerSocket}` : ''
    this.keepAlive = keepAliveTimeout
      ? `Keep-Alive: timeout=${Math.floor(keepAliveTimeout / 1000)}${max}\r\n`
      : ''
    this.keepAliveTimeout = keepAliveTimeout
    this.maxRequests = maxRequestsPerSocket
    this.forgetHeads()
  }
}

function indexOf(status: number, closes: boolean): number {
  return 2 * (status - 200) + (closes ? 1 : 0)
}

/** Whether the reply's own Connection header closes the connection. */
export function closesByHeader(lines: readonly string[]): boolean {
  for (let index = 0; index < lines.length; index += 2) {
    if (lines[index] === 'connection' && /\bclose\b/i.test(lines[index + 1]!)) return true
  }
  return false
}
