// What the soak's server and its clients agree on.
import type { LaneStats } from 'larix'

export const TOKEN_HEADER = 'x-token'
export const BODY_LIMIT = 64 * 1024
/** How many times each line of a streamed reply repeats its token. */
export const TOKENS_A_LINE = 100
export const CLOSE_TIMEOUT = 10_000

/** The server's first message: the ports of `app.listen()` and of an attached server. */
export type Ports = readonly [listening: number, attached: number]

export function streamLine(token: string): string {
  return `${token.repeat(TOKENS_A_LINE)}\n`
}

/** The server's answer to `'close'`. To `'rss'` it answers with bytes. */
export interface Farewell {
  readonly closeMs: number
  readonly started: number
  readonly finished: number
  readonly lanes: LaneStats
  /** Warnings and errors in the log, but for those of the handlers that throw on purpose. */
  readonly complaints: Readonly<Record<string, number>>
}
