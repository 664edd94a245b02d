import { stringifyJson } from '../../http/json.js'
import { isJsonType, isXmlType } from '../../http/media-type.js'
import { buildXml } from '../../http/xml-writer.js'
import type { Render } from '../settings.js'

const renderJson: Render = (value) => stringifyJson(value)
const renderXml: Render = (value) => buildXml(value)

/** In order of preference. */
export const DEFAULT_RENDERERS: ReadonlyMap<string, Render> = new Map<string, Render>([
  ['application/json', renderJson],
  ['application/xml', renderXml],
  ['text/xml', renderXml],
  ['text/plain', (value) => (typeof value === 'string' ? value : stringifyJson(value, 2))],
])

/** The renderer of a type, or of the format that its suffix names. */
export function rendererFor(type: string, renderers: ReadonlyMap<string, Render>): Render {
  const own = renderers.get(type)
  if (own) return own
  if (isJsonType(type)) return renderers.get('application/json') ?? renderJson
  if (isXmlType(type)) return renderers.get('application/xml') ?? renderXml
  throw new TypeError(`Nothing renders data as ${type}; add it to renderers, or return a string`)
}
