import type { Context, Middleware } from '../index.js'
import type { Aliases, Names } from '../options/check.js'
import { checkSetup } from './check-setup.js'
import { named } from './named.js'

/** Options of `accessLog`. */
export interface AccessLogOptions {
  /** Default `'combined'`. */
  readonly format?: 'common' | 'combined' | 'json'
  /** Takes each line. Default `process.stdout`. */
  readonly destination?: { write(line: string): unknown }
  /** Query keys whose values are secret, in the URL and in the referer. Default `['access_token']`. */
  readonly redact?: readonly string[]
  /** Leaves a request out, once its reply is known. */
  readonly skip?: (ctx: Context) => boolean
}

/** What is known when a request begins. */
interface Arrival {
  readonly ip: string
  readonly url: string
  readonly referer: string | undefined
  readonly time: number
  readonly clock: number
}

const OPTIONS: Names<AccessLogOptions> = {
  format: true,
  destination: true,
  redact: true,
  skip: true,
}
const ALIASES: Aliases = { stream: 'destination', transporter: 'destination', ignore: 'skip' }

const FORMATS = { common: commonLine, combined: combinedLine, json: jsonLine }
const NOT_PLAIN = /[^ !#-[\]-~]/
/** JSON leaves these as they are, but terminals obey them and some readers end a line at them. */
const CONTROLS = /[\x7f-\x9f\u2028\u2029]/g

/** Writes a line for each request once it is over, also if the client left. Put it first. */
export function accessLog(options?: AccessLogOptions): Middleware
export function accessLog(options: AccessLogOptions = {}, ...extra: unknown[]): Middleware {
  checkSetup('accessLog()', options, extra, OPTIONS, ALIASES)
  const {
    format = 'combined',
    destination = process.stdout,
    redact = ['access_token'],
    skip,
  } = options
  if (!Object.hasOwn(FORMATS, format))
    throw new TypeError(`The log format must be common, combined or json, not ${format}`)
  const lineOf = FORMATS[format]

  return named('accessLog', (ctx, next) => {
    const referer = ctx.header('referer')
    const arrival = {
      // The address is gone once the client is.
      ip: ctx.ip,
      url: redacted(ctx.url, redact),
      referer: referer && redacted(referer, redact),
      time: Date.now(),
      clock: performance.now(),
    }
    ctx.onFinish(() => {
      if (!skip?.(ctx)) destination.write(`${lineOf(ctx, arrival)}\n`)
    })
    return next()
  })
}

function redacted(url: string, keys: readonly string[]): string {
  const start = url.indexOf('?') + 1
  if (start === 0 || keys.length === 0) return url
  const pairs = url
    .slice(start)
    .split('&')
    .map((pair) => {
      const [key = ''] = pair.includes('%') ? new URLSearchParams(pair).keys() : pair.split('=', 1)
      return keys.includes(key) ? `${pair.split('=', 1)[0]}=REDACTED` : pair
    })
  return url.slice(0, start) + pairs.join('&')
}

function commonLine(ctx: Context, { ip, url, time }: Arrival): string {
  const { status, size } = ctx.response
  const request = escaped(`${ctx.method} ${url} HTTP/${ctx.httpVersion}`)
  return `${word(ip)} - ${word(userOf(ctx))} [${commonTime(time)}] "${request}" ${status} ${size || '-'}`
}

function combinedLine(ctx: Context, arrival: Arrival): string {
  const referer = escaped(arrival.referer ?? '-')
  const agent = escaped(ctx.header('user-agent') ?? '-')
  return `${commonLine(ctx, arrival)} "${referer}" "${agent}"`
}

/** Joined by hand, which takes half the time of `JSON.stringify` and a search of its result. */
function jsonLine(ctx: Context, { ip, url, referer, time, clock }: Arrival): string {
  const { status, size, aborted } = ctx.response
  const milliseconds = Math.round((performance.now() - clock) * 100) / 100
  return (
    `{"time":"${isoTime(time)}"` +
    field(',"ip":', ip) +
    field(',"method":', ctx.method) +
    field(',"url":', url) +
    field(',"route":', ctx.route?.path) +
    `,"status":${status},"size":${size},"milliseconds":${milliseconds}` +
    (aborted ? ',"aborted":true' : '') +
    field(',"userId":', userOf(ctx)) +
    field(',"requestId":', ctx.state.requestId) +
    field(',"referer":', referer) +
    field(',"userAgent":', ctx.header('user-agent')) +
    '}'
  )
}

function field(start: string, value: unknown): string {
  if (value === undefined) return ''
  if (typeof value === 'string' && !NOT_PLAIN.test(value)) return `${start}"${value}"`
  const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`
  return start + (JSON.stringify(value) ?? 'null').replace(CONTROLS, escape)
}

function userOf({ state }: Context): string | undefined {
  return (state.userId as string | number | undefined)?.toString()
}

/** As Apache does it: nothing a client sends can end a field or a line, or reach a terminal. */
function escaped(text: string): string {
  if (!NOT_PLAIN.test(text)) return text
  return text.replace(/[^ !#-[\]-~]/gu, (char) => {
    if (char === '"' || char === '\\') return `\\${char}`
    const bytes = Buffer.from(char, char <= '\xff' ? 'latin1' : 'utf8')
    return bytes.toString('hex').replace(/../g, '\\x$&')
  })
}

function word(text: string | undefined): string {
  return text ? escaped(text).replaceAll(' ', '\\x20') : '-'
}

/** Formatting a date costs more than the rest of a line, so it is done once for each `step` ms. */
function cached(step: number, format: (date: Date) => string): (time: number) => string {
  let tick = -1
  let text = ''
  return (time) => {
    if (Math.floor(time / step) !== tick) text = format(new Date(time))
    tick = Math.floor(time / step)
    return text
  }
}

const isoTime = cached(1, (date) => date.toISOString())
const commonTime = cached(1000, (date) => {
  const [, day, month, year, clock] = date.toUTCString().split(' ')
  return `${day}/${month}/${year}:${clock} +0000`
})
