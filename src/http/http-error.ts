import { type Aliases, type Names, warnOfOptions } from '../options/check.js'
import { warnOnce } from '../options/warn.js'
import { nodeHttp } from './builtins.js'

/** The part of a request that a value came from. */
export type InputSource = 'params' | 'query' | 'headers' | 'body'

/** One thing that is wrong with a request's input. */
export interface InputProblem {
  readonly in: InputSource
  /** The keys that lead to the value. */
  readonly path: readonly (string | number)[]
  /** The last key and the kind of problem, as in `nameInvalid`. */
  readonly code: string
  readonly message: string
}

/** Options of an `HttpError`. All but `cause` reach the client. */
export interface HttpErrorOptions {
  /** A stable word for programs to test. */
  readonly code?: string
  /** Any JSON value. */
  readonly details?: unknown
  /** What is wrong with the input, value by value. */
  readonly errors?: readonly InputProblem[]
  /** Headers for the reply. */
  readonly headers?: Readonly<Record<string, string | readonly string[]>>
  /** Logged, never sent. */
  readonly cause?: unknown
}

const OPTIONS: Names<HttpErrorOptions> = {
  code: true,
  details: true,
  errors: true,
  headers: true,
  cause: true,
}
const ALIASES: Aliases = { data: 'details', errorCode: 'code' }

/** An error that the client is meant to see. Throw it to answer with its status. */
export class HttpError extends Error {
  override name = 'HttpError'
  readonly status: number
  readonly code: string | undefined
  readonly details: unknown
  readonly errors: readonly InputProblem[] | undefined
  readonly headers: HttpErrorOptions['headers']

  constructor(status: number, message?: string, options: HttpErrorOptions = {}) {
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new RangeError(`An HttpError needs a status from 400 to 599, not ${status}`)
    }
    warnOfOptions('HttpError', options, OPTIONS, ALIASES)
    if (typeof message === 'object' && message !== null) {
      warnOnce('An HttpError takes its message as text: new HttpError(status, message, options)')
    }
    super(message ?? statusTitle(status), 'cause' in options ? { cause: options.cause } : {})
    this.status = status
    this.code = options.code ?? options.errors?.[0]?.code
    this.details = options.details
    this.errors = options.errors
    this.headers = options.headers
  }
}

export function statusTitle(status: number): string {
  return nodeHttp().STATUS_CODES[status] ?? 'unknown'
}

/** A problem whose code is the last name in `path`, followed by `kind`. */
export function inputProblem(
  source: InputSource,
  path: InputProblem['path'],
  kind: string,
  message: string,
): InputProblem {
  const name = path.findLast((key) => typeof key === 'string') ?? source
  return { in: source, path, code: name + kind, message }
}

/** The 400 for a whole body or query that cannot be read. */
export function unreadable(source: InputSource, kind: string, message: string): HttpError {
  return new HttpError(400, message, { errors: [inputProblem(source, [], kind, message)] })
}

/** The RFC 9457 form of an error. */
export function problemDocument(error: HttpError): object {
  const { status, message, code, details, errors } = error
  const title = statusTitle(status)
  const detail = message === title ? undefined : message
  return { type: 'about:blank', title, status, detail, code, details, errors }
}
