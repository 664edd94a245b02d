// Walks over the data that is being checked.
import type { StandardSchemaV1 } from '@standard-schema/spec'
import { mapValues } from './keywords.js'

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i
const INTEGER = /^[+-]?\d+$/

function isContainer(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null
}

/** As against a list, a file, a date or another instance. */
export function isPlain(value: unknown): value is Record<string, unknown> {
  if (!isContainer(value)) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === null || Object.getPrototypeOf(prototype) === null
}

/** Ajv writes into what it checks. Files, dates and other instances are shared with the copy. */
export function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf)
  return isPlain(value) ? mapValues(value, copyOf) : value
}

/** Whether `value` holds at most so many values, at any depth. */
export function holdsAtMost(value: unknown, most: number): boolean {
  const found = [value]
  for (const item of found) {
    if (!isContainer(item)) continue
    const children = Object.values(item)
    if (found.length + children.length > most) return false
    found.push(...children)
  }
  return true
}

/**
 * Ajv reads numbers as JavaScript does: a space is 0, `0x10` and `Infinity` pass, and a long id is
 * rounded to another. This finds the first such number in what it made of `text`.
 */
export function misreadNumber(text: unknown, made: unknown): StandardSchemaV1.Issue | undefined {
  if (typeof made === 'number') {
    const written: unknown = Array.isArray(text) ? text[0] : text
    if (typeof written !== 'string' || isExact(written.trim(), made)) return undefined
    return { path: [], message: 'must be a decimal number that needs no rounding' }
  }
  if (!isContainer(made) || made === text) return undefined
  const source = Array.isArray(made) && !Array.isArray(text) ? [text] : text
  if (!isContainer(source)) return undefined
  for (const [key, item] of Object.entries(made)) {
    const issue = misreadNumber(source[key], item)
    if (issue) return { ...issue, path: [Array.isArray(made) ? Number(key) : key, ...issue.path!] }
  }
  return undefined
}

function isExact(text: string, number: number): boolean {
  if (INTEGER.test(text)) return Number.isSafeInteger(number)
  return DECIMAL.test(text) && Number.isFinite(number)
}

/** The keys of a JSON Pointer into `value`, with numbers for the places in arrays. */
export function pathOf(pointer: string, value: unknown): (string | number)[] {
  let parent = value
  return pointer
    .split('/')
    .slice(1)
    .map((step) => {
      const key = step.replaceAll('~1', '/').replaceAll('~0', '~')
      const isIndex = Array.isArray(parent)
      parent = isContainer(parent) ? parent[key] : undefined
      return isIndex ? Number(key) : key
    })
}
