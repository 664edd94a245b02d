import { JsonWatch } from '../../http/json-watch.js'
import type { Lifetime } from '../lifetime/lifetime.js'

/** Up to this length, searching a text costs less than finding its route's watch. */
const SHORT_TEXT = 128

const watches = new WeakMap<object, JsonWatch>()
const unrouted = {}

/** Warns, once for each route, if `text` lacks a Map, a Set or a promise that `value` has. */
export function watchJson(lifetime: Lifetime, value: unknown, text: string): void {
  if (text.length <= SHORT_TEXT && !text.includes('{}')) return
  const { route } = lifetime.ctx as { route?: { method: string; path: string } }
  let watch = watches.get(route ?? unrouted)
  if (watch === undefined) watches.set(route ?? unrouted, (watch = new JsonWatch()))
  const warning = watch.inspect(value, text)
  if (warning === undefined) return
  const message = route ? `${route.method} ${route.path}: ${warning}` : warning
  lifetime.report(new Error(message), message, 'warn')
}

/** XML has the data of JSON, but its text shows no sign of what was lost. */
export function watchXml(lifetime: Lifetime, value: unknown): void {
  watchJson(lifetime, value, '{}')
}
