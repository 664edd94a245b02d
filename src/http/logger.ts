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

/** Options of `createLogger`. */
export interface LoggerOptions {
  /** Default `'info'`. */
  readonly level?: LogLevel
  /** Takes each line. Default `process.stderr`. */
  readonly destination?: { write(line: string): unknown }
}

const LEVELS: readonly LogLevel[] = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']

/** The default logger: one line of JSON for each entry. */
export function createLogger({ level = 'info', destination }: LoggerOptions = {}): Logger {
  const least = LEVELS.indexOf(level)
  if (least === -1) throw new TypeError(`"${level}" is no log level; use ${LEVELS.join(', ')}`)

  const withFields = (bound: object): Logger => {
    const method = (name: LogLevel): LogMethod => {
      if (LEVELS.indexOf(name) < least) return () => {}
      return (first: object | string, message?: string) => {
        const entry = { level: name, time: new Date().toISOString(), ...bound }
        const line = serialize({ ...entry, ...fieldsOf(first, message) })
        ;(destination ?? process.stderr).write(`${line}\n`)
      }
    }
    return {
      trace: method('trace'),
      debug: method('debug'),
      info: method('info'),
      warn: method('warn'),
      error: method('error'),
      fatal: method('fatal'),
      child: (fields) => withFields({ ...bound, ...fields }),
    }
  }
  return withFields({})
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
