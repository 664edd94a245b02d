/** Why a connection left the fast lane. */
export type HandOverReason =
  | (typeof SCANNER_REASONS)[number]
  | 'server-option'
  | 'request-limit'
  | 'incomplete'
  // These two are never counted. Programs may still name them.
  | 'node-objects'
  | 'request-listener'

/** By Verdict in native/scanner.h, from the first after Incomplete. */
export const SCANNER_REASONS = [
  'method',
  'target',
  'version',
  'header-syntax',
  'host',
  'content-length',
  'transfer-encoding',
  'upgrade',
  'expect',
  'connection',
  'head-size',
] as const

/** What became of the connections of an app's servers. */
export interface LaneStats {
  /** How many began in the fast lane. */
  readonly connections: number
  /** How many of them were handed to `node:http`, by reason. */
  readonly handedOver: Readonly<Partial<Record<HandOverReason, number>>>
}

export class LaneCounters {
  private connections = 0
  private readonly handedOver: Partial<Record<HandOverReason, number>> = {}

  countConnection(): void {
    this.connections++
  }

  countHandOver(reason: HandOverReason): void {
    this.handedOver[reason] = (this.handedOver[reason] ?? 0) + 1
  }

  stats(): LaneStats {
    return { connections: this.connections, handedOver: { ...this.handedOver } }
  }
}
