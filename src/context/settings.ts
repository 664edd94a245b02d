import type { JsonParser } from '../http/json.js'
import type { Limits } from '../http/limits.js'
import type { Logger } from '../http/logger.js'
import type { MaybePromise } from '../http/promises.js'
import type { compileTrust } from '../http/proxy.js'
import type { EnvelopeFor } from './envelope.js'

export type Stringify = (value: unknown, indent?: number) => string
export type Read = (ctx: object) => unknown
export type Render = (value: unknown, ctx: object) => string | Uint8Array

/** The options in force for a route, with every default filled in. */
export interface Settings {
  readonly limits: Limits
  readonly envelope: EnvelopeFor<object> | undefined
  readonly readers: ReadonlyMap<string, Read>
  readonly renderers: ReadonlyMap<string, Render>
  readonly parseJson: JsonParser
  readonly stringifyJson: Stringify
  readonly templates:
    ((name: string, data: object, ctx: object) => MaybePromise<string>) | undefined
  readonly enforceResponses: boolean
  readonly trust: ReturnType<typeof compileTrust>
  /** In lower case. */
  readonly ipHeader: string | undefined
  readonly logger: Logger
  readonly logRequestErrors: boolean
  readonly debug: boolean
  readonly cookieSecrets: readonly string[]
}
