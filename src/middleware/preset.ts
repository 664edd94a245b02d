import { createLogger, type Logger, type LogLevel, type Middleware } from '../index.js'
import { accessLog } from './access-log.js'
import { compress } from './compress.js'
import { cors } from './cors.js'
import { named } from './named.js'
import { requestId } from './request-id.js'
import { securityHeaders } from './security-headers.js'

/** App options, to pass or spread into `new App()`. */
export interface Preset {
  /** Its `level` can be set while serving, and the access log follows it. */
  readonly logger: Logger & { level?: LogLevel }
  readonly use: readonly Middleware[]
}

type Environment = Readonly<Record<string, string | undefined>>

const VERBOSE: readonly LogLevel[] = ['trace', 'debug', 'info']

/**
 * A JSON access log, request ids, security headers, CORS and compression, set up by `GZIP_LEVEL`,
 * `CORS_ENABLED`, `CORS_ORIGINS`, `CORS_HEADERS`, `CORS_CREDENTIALS` and `LOG_LEVEL`. A bad value,
 * also of `PORT`, throws with the variable's name.
 */
export function preset(environment: Environment = process.env): Preset {
  const read = <Value>(name: string, parse: (text: string) => Value): Value | undefined => {
    // Docker's env files keep the quotes that shells drop.
    const text = environment[name]?.trim().replace(/^(["'])(.*)\1$/, '$2')
    try {
      return text ? parse(text) : undefined
    } catch (error) {
      throw new RangeError(`${name}="${text}" is not valid: ${(error as Error).message}`, {
        cause: error,
      })
    }
  }

  read('PORT', integerUpTo(65535))
  const gzipLevel = read('GZIP_LEVEL', compressionLevel)
  const level = read('LOG_LEVEL', logLevel) ?? 'info'
  const origin = read('CORS_ORIGINS', origins)
  const headers = read('CORS_HEADERS', headerNames)
  const credentials = read('CORS_CREDENTIALS', flag)
  const hasCors = read('CORS_ENABLED', flag) ?? origin !== undefined
  if (hasCors && credentials && [...(origin ?? ['*']), ...(headers ?? [])].includes('*')) {
    throw new RangeError(
      'CORS_CREDENTIALS needs a list in CORS_ORIGINS, and no "*" there or in CORS_HEADERS',
    )
  }

  const logger = createLogger({ level })
  const logAccess = accessLog({ format: 'json' })
  const use = [
    named<Middleware>('accessLog', (ctx, next) =>
      VERBOSE.includes(logger.level) ? logAccess(ctx, next) : next(),
    ),
    requestId(),
    securityHeaders(),
    hasCors && cors({ origin: origin ?? '*', headers, credentials }),
    gzipLevel !== 0 && compress({ level: gzipLevel }),
  ]
  return { logger, use: use.filter((middleware) => middleware !== false) }
}

function integerUpTo(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) <= most) return Number(text)
    throw new Error(`use a number from 0 to ${most}`)
  }
}

/** To zlib, -1 is the default level. */
function compressionLevel(text: string): number | undefined {
  return text === '-1' ? undefined : integerUpTo(9)(text)
}

function flag(text: string): boolean {
  if (/^(true|1|yes|on)$/i.test(text)) return true
  if (/^(false|0|no|off)$/i.test(text)) return false
  throw new Error('use true or false')
}

function logLevel(text: string): LogLevel {
  const level = text.toLowerCase().replace(/^warning$/, 'warn') as LogLevel
  createLogger({ level })
  return level
}

function origins(text: string): string[] {
  const origin = text.split(/[\s,]+/).filter(Boolean)
  cors({ origin })
  return origin
}

function headerNames(text: string): string[] {
  const names = text.split(/[\s,]+/).filter(Boolean)
  if (names.every((name) => /^[\w*.-]+$/.test(name))) return names
  throw new Error('use header names with commas between them')
}
