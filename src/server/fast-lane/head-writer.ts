import type { Server } from 'node:http'
import type { ReplyHead } from '../../context/exchange.js'
import { statusTitle } from '../../http/http-error.js'

const MAX_CACHED_STARTS = 64
const MAX_CACHED_LENGTH = 512

/** Formats reply heads with the headers that Node would add. */
export class HeadWriter {
  /** The start of a head by type and status, good until the Date changes. */
  private readonly starts = new Map<string | undefined, string[]>()
  /** Whole heads by length, for the first type that was asked for since the Date changed. */
  private wholeHeads: (string | undefined)[] = []
  private wholeType: string | undefined = undefined
  private date: string | undefined = undefined
  private keepAliveTimeout = -1
  private maxRequests: number | null = -1
  private keepAlive = ''

  constructor(private readonly server: Server) {}

  /** `closes` announces that the connection ends, unless the reply has a Connection header. */
  format({ status, type, length, lines }: ReplyHead, closes: boolean, isChunked: boolean): string {
    const { server } = this
    if (
      server.keepAliveTimeout !== this.keepAliveTimeout ||
      server.maxRequestsPerSocket !== this.maxRequests
    ) {
      this.readServerOptions()
    }
    if (
      status === 200 &&
      lines.length === 0 &&
      !closes &&
      length >= 0 &&
      length < MAX_CACHED_LENGTH
    ) {
      return (
        (type === this.wholeType ? this.wholeHeads[length] : undefined) ??
        this.cacheWhole(type, length)
      )
    }
    let own = ''
    let isUsual = !closes
    for (let index = 0; index < lines.length; index += 2) {
      const name = lines[index]!
      if (name === 'date' || name === 'connection' || name === 'keep-alive') isUsual = false
      own += name + ': ' + lines[index + 1]! + '\r\n'
    }
    const start = isUsual ? this.usualStart(status, type) : this.start(status, type, lines, closes)
    if (length !== -1) return start + own + ('content-length: ' + length + '\r\n\r\n')
    return start + own + (isChunked ? 'Transfer-Encoding: chunked\r\n\r\n' : '\r\n')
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

  private usualStart(status: number, type: string | undefined): string {
    return this.starts.get(type)?.[status - 200] ?? this.cacheStart(status, type)
  }

  private cacheStart(status: number, type: string | undefined): string {
    const start = this.start(status, type, [], false)
    if (this.starts.size < MAX_CACHED_STARTS && !this.starts.has(type)) this.starts.set(type, [])
    const byStatus = this.starts.get(type)
    if (byStatus) byStatus[status - 200] = start
    return start
  }

  private cacheWhole(type: string | undefined, length: number): string {
    const start = this.usualStart(200, type)
    if (this.wholeHeads.length === 0) {
      this.wholeHeads = new Array<undefined>(MAX_CACHED_LENGTH).fill(undefined)
      this.wholeType = type
    }
    const end = 'content-length: ' + length + '\r\n\r\n'
    return type === this.wholeType ? (this.wholeHeads[length] = [start, end].join('')) : start + end
  }

  private forgetHeads(): void {
    this.starts.clear()
    this.wholeHeads = []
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

/** Whether the reply's own Connection header closes the connection. */
export function closesByHeader(lines: readonly string[]): boolean {
  for (let index = 0; index < lines.length; index += 2) {
    if (lines[index] === 'connection' && /\bclose\b/i.test(lines[index + 1]!)) return true
  }
  return false
}
