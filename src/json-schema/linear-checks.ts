// Two of Ajv's checks take quadratic time, so that a request of 50 KB holds the event loop for seconds.
import type { SchemaValidateFunction } from 'ajv'
import type { Ajv2020 } from 'ajv/dist/2020.js'
import { isPlain } from './values.js'

const URL_PARTS = /^(\w+:\/\/)([^/]*)/
/** A domain name and a port. */
const MAX_HOST_LENGTH = 253 + 6

/** Call it once the standard formats have been added. */
export function makeChecksLinear(ajv: Ajv2020): void {
  ajv.removeKeyword('uniqueItems')
  ajv.addKeyword({
    keyword: 'uniqueItems',
    type: 'array',
    schemaType: 'boolean',
    validate: isUnique,
  })
  const { url } = ajv.formats
  if (url instanceof RegExp) ajv.addFormat('url', (text: string) => isUrl(text, url))
}

/** Ajv compares each item with every other, unless the schema makes them all plain values. */
const isUnique: SchemaValidateFunction = (isAsked: boolean, items: unknown[]) => {
  const places = new Map<string, number>()
  const instances = new Map<unknown, number>()
  for (const [index, item] of isAsked ? items.entries() : []) {
    const text = spell(item, instances)
    const earlier = places.get(text)
    if (earlier !== undefined) {
      const message = `must NOT have duplicate items (items ## ${earlier} and ${index} are identical)`
      isUnique.errors = [{ keyword: 'uniqueItems', message, params: { i: index, j: earlier } }]
      return false
    }
    places.set(text, index)
  }
  return true
}

/** The same text for equal values. What has no JSON form, such as a file, equals only itself. */
function spell(value: unknown, instances: Map<unknown, number>): string {
  if (typeof value === 'string' || value instanceof Date) return JSON.stringify(value)
  if (typeof value !== 'object' || value === null) return String(value)
  if (Array.isArray(value)) return `[${value.map((item) => spell(item, instances)).join()}]`
  if (!isPlain(value)) {
    if (!instances.has(value)) instances.set(value, instances.size)
    return `#${instances.get(value)}`
  }
  const keys = Object.keys(value).sort()
  return `{${keys.map((key) => JSON.stringify(key) + spell(value[key], instances)).join()}}`
}

/** Of the user, the password and the path, the expression asks only that they have no space. */
function isUrl(text: string, expression: RegExp): boolean {
  const [, scheme = '', authority = ''] = URL_PARTS.exec(text) ?? []
  const host = authority.slice(authority.lastIndexOf('@') + 1)
  return host.length <= MAX_HOST_LENGTH && !/\s/.test(text) && expression.test(scheme + host)
}
