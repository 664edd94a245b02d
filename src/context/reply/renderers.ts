import { stringifyJson } from '../../http/json-writer.js'
import { isJsonType, isXmlType } from '../../http/media-type.js'
import { buildXml } from '../../http/xml-writer.js'
import type { Render, Stringify } from '../settings.js'

const builtIn = new WeakSet<Render>()

/** In order of preference. */
function builtInRenderers(stringify: Stringify): ReadonlyMap<string, Render> {
  const renderers = new Map<string, Render>([
    ['application/json', (value) => stringify(value)],
    ['application/xml', (value) => buildXml(value)],
    ['text/xml', (value) => buildXml(value)],
    ['text/plain', (value) => (typeof value === 'string' ? value : stringify(value, 2))],
  ])
  for (const render of renderers.values()) builtIn.add(render)
  return renderers
}

export const DEFAULT_RENDERERS = builtInRenderers(stringifyJson)

/** The same renderers, of which the built-in ones write their JSON with `stringify`. */
export function withStringify(
  renderers: ReadonlyMap<string, Render>,
  stringify: Stringify,
): ReadonlyMap<string, Render> {
  const rebuilt = builtInRenderers(stringify)
  return new Map(
    [...renderers].map(([type, render]) => [
      type,
      builtIn.has(render) ? rebuilt.get(type)! : render,
    ]),
  )
}

/** Whether data in this type is a call to the function that the query names. */
export function isJsonp(type: string, renderers: ReadonlyMap<string, Render>): boolean {
  return (type === 'text/javascript' || type === 'application/javascript') && !renderers.has(type)
}

/** The renderer of a type, or of the format that its suffix names. */
export function rendererFor(type: string, renderers: ReadonlyMap<string, Render>): Render {
  const own = renderers.get(type)
  if (own) return own
  const format = isJsonType(type) ? 'application/json' : isXmlType(type) && 'application/xml'
  if (format) return renderers.get(format) ?? DEFAULT_RENDERERS.get(format)!
  throw new TypeError(`Nothing renders data as ${type}; add it to renderers, or return a string`)
}
