import type { LoadRequest } from '../cases.js'

export interface Load {
  readonly port: number
  readonly requests: readonly LoadRequest[]
  readonly connections: number
  readonly pipelining: number
  readonly seconds: number
}

export interface LoadResult {
  readonly requests: number
  readonly requestsPerSecond: number
  /** `null` where the tool cannot tell. */
  readonly p99Ms: number | null
  /** Replies that are not 2xx. wrk counts only those from 400 up. */
  readonly badStatuses: number
  /** Socket errors and time-outs. */
  readonly errors: number
}

export interface LoadTool {
  run(load: Load): Promise<LoadResult>
  close(): Promise<void>
}

export const TIMEOUT_SECONDS = 10
