import { type Aliases, checkOptions, type Names } from '../options/check.js'

/** Writes one entry, from fields and a message or from a message alone. */
export interface LogMethod {
  (fields: object, message?: string): void
  (message: string): void
}

/** The part of pino's interface that larix uses. Errors are passed in the field `err`. */
export interface Logger {
  readonly trace: LogMethod
  readonly debug: LogMethod
  readonly info: LogMethod
  readonly warn: LogMethod
  readonly error: LogMethod
  readonly fatal: LogMethod
  /** A logger that adds `fields` to each entry. */
  child(fields: Record<string, unknown>): Logger
}

/** The least severe level that is written. */
export type LogLevel = 'trace' | 'debug' | 'info' | 'warn' | 'error' | 'fatal' | 'silent'

/** What `createLogger` gives. */
export interface AdjustableLogger extends Logger {
  /** Can be set at any time. Children follow it, also older ones, until their own is set. */
  level: LogLevel
  child(fields: Record<string, unknown>): AdjustableLogger
}

/** Options of `createLogger`. */
export interface LoggerOptions {
  /** Default `'info'`. */
  readonly level?: LogLevel
  /** Takes each line. Default `process.stderr`. */
  readonly destination?: { write(line: string): unknown }
}

const LEVELS: readonly LogLevel[] = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']

const OPTIONS: Names<LoggerOptions> = { level: true, destination: true }
const ALIASES: Aliases = { logLevel: 'level', stream: 'destination', dest: 'destination' }

/** The default logger: one line of JSON for each entry. */
export function createLogger(options: LoggerOptions = {}): AdjustableLogger {
  checkOptions('createLogger()', options, OPTIONS, ALIASES)
  const { level = 'info', destination } = options
  const logger = new JsonLogger(destination, undefined, undefined)
  logger.level = level
  return logger
}

/** A class, so that a child for each request is one small object. */
class JsonLogger implements AdjustableLogger {
  private ownLevel: LogLevel | undefined = undefined

  constructor(
    private readonly destination: LoggerOptions['destination'],
    private readonly bound: object | undefined,
    private readonly parent: JsonLogger | undefined,
  ) {}

  get level(): LogLevel {
    let { ownLevel, parent } = this
    while (ownLevel === undefined) ({ ownLevel, parent } = parent!)
    return ownLevel
  }

  set level(level: LogLevel) {
    if (!LEVELS.includes(level)) {
      throw new TypeError(`"${level}" is no log level; use ${LEVELS.join(', ')}`)
    }
    this.ownLevel = level
  }

  trace(first: object | string, message?: string): void {
    this.write('trace', first, message)
  }

  debug(first: object | string, message?: string): void {
    this.write('debug', first, message)
  }

  info(first: object | string, message?: string): void {
    this.write('info', first, message)
  }

  warn(first: object | string, message?: string): void {
    this.write('warn', first, message)
  }

  error(first: object | string, message?: string): void {
    this.write('error', first, message)
  }

  fatal(first: object | string, message?: string): void {
    this.write('fatal', first, message)
  }

  child(fields: Record<string, unknown>): AdjustableLogger {
    const bound = this.bound === undefined ? fields : { ...this.bound, ...fields }
    return new JsonLogger(this.destination, bound, this)
  }

  private write(level: LogLevel, first: object | string, message: string | undefined): void {
    if (LEVELS.indexOf(level) < LEVELS.indexOf(this.level)) return
    const time = new Date().toISOString()
    const line = serialize({ level, time, ...this.bound, ...fieldsOf(first, message) })
    ;(this.destination ?? process.stderr).write(`${line}\n`)
  }
}

function fieldsOf(first: object | string, message: string | undefined): object {
  if (typeof first === 'string') return { msg: first }
  if (first instanceof Error) return { err: first, msg: message ?? first.message }
  return message === undefined ? first : { ...first, msg: message }
}

/** JSON of anything: errors keep their stack, and a cycle is cut. */
function serialize(entry: object): string {
  const ancestors: { holder: object; original: object }[] = []
  return JSON.stringify(entry, function (this: object, _key, value: unknown) {
    if (typeof value === 'bigint') return String(value)
    if (typeof value !== 'object' || value === null) return value
    while (ancestors.length > 0 && ancestors.at(-1)!.holder !== this) ancestors.pop()
    if (ancestors.some(({ original }) => original === value)) return '[circular]'
    const holder = value instanceof Error ? errorFields(value) : value
    ancestors.push({ holder, original: value })
    return holder
  })
}

function errorFields(error: Error): object {
  const { name, message, stack, cause } = error
  return { ...error, name, message, stack, cause }
}
