import { DEFAULT_RENDERERS } from '../../context/reply/renderers.js'
import type { Read, Render, Settings } from '../../context/settings.js'
import { DEFAULT_LIMITS, mergeLimits } from '../../http/limits.js'
import { createLogger } from '../../http/logger.js'
import { compileTrust } from '../../http/proxy.js'
import type { AppSettings, ScopeOptions } from '../declare/option-types.js'

export const DEFAULT_SETTINGS: Settings = {
  limits: DEFAULT_LIMITS,
  envelope: undefined,
  readers: new Map(),
  renderers: DEFAULT_RENDERERS,
  parseJson: JSON.parse,
  templates: undefined,
  enforceResponses: false,
  trust: undefined,
  logger: createLogger(),
  logRequestErrors: false,
  debug: false,
  cookieSecrets: [],
}

/** The casts forget that callbacks take a Context, which the parts that call them do not know. */
export function mergeSettings(outer: Settings, own: ScopeOptions & AppSettings): Settings {
  const merged: Settings = {
    limits: own.limits ? mergeLimits(outer.limits, own.limits) : outer.limits,
    envelope: (own.envelope ?? outer.envelope) || undefined,
    readers: mergeByType(outer.readers, own.readers as Record<string, Read>),
    renderers: mergeByType(outer.renderers, own.renderers as Record<string, Render>),
    parseJson: own.parseJson ?? outer.parseJson,
    templates: (own.templates as Settings['templates']) ?? outer.templates,
    enforceResponses: own.enforceResponses ?? outer.enforceResponses,
    trust: own.trustProxy === undefined ? outer.trust : compileTrust(own.trustProxy),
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
