import { DEFAULT_RENDERERS, withStringify } from '../../context/reply/renderers.js'
import type { Read, Render, Settings, Stringify } from '../../context/settings.js'
import { headerName } from '../../http/header-list.js'
import { stringifyJson } from '../../http/json-writer.js'
import { DEFAULT_LIMITS, mergeLimits } from '../../http/limits.js'
import { createLogger } from '../../http/logger.js'
import { isThenable, noop } from '../../http/promises.js'
import { compileTrust } from '../../http/proxy.js'
import { assertFunction } from '../declare/assertions.js'
import type { AppSettings, ScopeOptions } from '../declare/option-types.js'

export const DEFAULT_SETTINGS: Settings = {
  limits: DEFAULT_LIMITS,
  envelope: undefined,
  readers: new Map(),
  renderers: DEFAULT_RENDERERS,
  parseJson: JSON.parse,
  stringifyJson,
  templates: undefined,
  enforceResponses: false,
  trust: undefined,
  ipHeader: undefined,
  logger: createLogger(),
  logRequestErrors: false,
  debug: false,
  cookieSecrets: [],
}

/** The casts forget that callbacks take a Context, which the parts that call them do not know. */
export function mergeSettings(outer: Settings, own: ScopeOptions & AppSettings): Settings {
  const stringify = own.stringifyJson && checkedStringify(own.stringifyJson)
  const renderers = stringify ? withStringify(outer.renderers, stringify) : outer.renderers
  const merged: Settings = {
    limits: own.limits ? mergeLimits(outer.limits, own.limits) : outer.limits,
    envelope: (own.envelope ?? outer.envelope) || undefined,
    readers: mergeByType(outer.readers, own.readers as Record<string, Read>),
    renderers: mergeByType(renderers, own.renderers as Record<string, Render>),
    parseJson: own.parseJson ?? outer.parseJson,
    stringifyJson: stringify ?? outer.stringifyJson,
    templates: (own.templates as Settings['templates']) ?? outer.templates,
    enforceResponses: own.enforceResponses ?? outer.enforceResponses,
    trust: own.trustProxy === undefined ? outer.trust : compileTrust(own.trustProxy),
    ipHeader: own.ipHeader === undefined ? outer.ipHeader : headerName(own.ipHeader),
    logger: (own.logger ?? outer.logger) || createLogger({ level: 'silent' }),
    logRequestErrors: own.logRequestErrors ?? outer.logRequestErrors,
    debug: own.debug ?? outer.debug,
    cookieSecrets:
      own.cookieSecret === undefined ? outer.cookieSecrets : secretsOf(own.cookieSecret),
  }
  // Most routes change nothing, and one shared object stays in the cache.
  const names = Object.keys(merged) as (keyof Settings)[]
  return names.every((name) => merged[name] === outer[name]) ? outer : merged
}

function checkedStringify(stringify: NonNullable<ScopeOptions['stringifyJson']>): Stringify {
  assertFunction(stringify, 'stringifyJson')
  return (value, indent) => {
    const text: unknown = indent ? stringify(value, undefined, indent) : stringify(value)
    if (typeof text === 'string') return text
    if (isThenable(text)) text.then(noop, noop)
    throw new TypeError(
      `stringifyJson must return a string at once, not a value of type ${typeof text}`,
    )
  }
}

function mergeByType<Value>(
  outer: ReadonlyMap<string, Value>,
  own: Readonly<Record<string, Value | false>> | undefined,
): ReadonlyMap<string, Value> {
  if (own === undefined) return outer
  const merged = new Map(outer)
  for (const [type, value] of Object.entries(own)) {
    if (value === false) merged.delete(type.toLowerCase())
    else merged.set(type.toLowerCase(), value)
  }
  return merged
}

function secretsOf(option: string | readonly string[]): readonly string[] {
  const secrets = [option].flat()
  if (secrets.some((secret) => typeof secret !== 'string' || secret === '')) {
    throw new TypeError('cookieSecret must be a non-empty string, or a list of them')
  }
  return secrets
}
