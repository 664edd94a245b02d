/** Why a connection left the fast lane. */
export type HandOverReason =
  | (typeof SCANNER_REASONS)[number]
  | 'node-objects'
  | 'request-listener'
  | 'server-option'
  | 'request-limit'
  | 'incomplete'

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
