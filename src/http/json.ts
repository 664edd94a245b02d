import { unreadable } from './http-error.js'
import { type Limits, maxValues } from './limits.js'
import { forbiddenKey } from './url-encoded.js'

/** Turns JSON text into a value, as `JSON.parse` does. */
export type JsonParser = (text: string) => unknown

export function parseJson(
  text: string,
  limits: Limits,
  parser: JsonParser = JSON.parse,
  subject = 'body',
): unknown {
  let value: unknown
  try {
    value = parser(text)
  } catch (error) {
    const reason = text.trim() === '' ? 'it is empty' : (error as Error).message
    throw unreadable('body', 'Malformed', `The ${subject} is not valid JSON: ${reason}`)
  }
  // Another parser may have made "__proto__" the prototype, where the check cannot see it.
  if (parser !== JSON.parse && namesPrototype(text)) throw forbiddenKey('body')
  if (typeof value === 'object' && value !== null) check(value, 1, maxValues(limits) - 1, limits)
  return value
}

function namesPrototype(text: string): boolean {
  const unescaped = text.replace(/\\u00([5-7][0-9a-f])/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  )
  return /"__proto__"\s*:/.test(unescaped)
}

/**
 * One walk checks depth, keys, values and prototype keys; it costs less than searching the text.
 * It is told how many more values there may be, and gives what is left of that.
 */
function check(node: object, depth: number, room: number, limits: Limits): number {
  if (depth > limits.depth) throw tooDeep(limits)
  if (Array.isArray(node)) {
    if ((room -= node.length) < 0) throw tooManyValues(limits)
    for (let index = 0; index < node.length; index++) {
      const item: unknown = node[index]
      if (typeof item === 'object' && item !== null) room = check(item, depth + 1, room, limits)
    }
    return room
  }
  let keys = 0
  for (const key in node) {
    keys++
    if (key === '__proto__') throw forbiddenKey('body')
    const child = (node as Record<string, unknown>)[key]
    if (typeof child !== 'object' || child === null) continue
    if (key === 'constructor' && Object.hasOwn(child, 'prototype')) throw forbiddenKey('body')
    room = check(child, depth + 1, room, limits)
  }
  if (keys > limits.keys) throw tooManyKeys(limits)
  if (keys > room) throw tooManyValues(limits)
  return room - keys
}

export function tooDeep({ depth }: Limits): Error {
  return unreadable('body', 'TooDeep', `The body is nested more than ${depth} levels deep`)
}

export function tooManyKeys({ keys }: Limits): Error {
  return unreadable('body', 'TooManyKeys', `The body has an object with more than ${keys} keys`)
}

export function tooManyValues(limits: Limits): Error {
  return unreadable('body', 'TooManyValues', `The body has more than ${maxValues(limits)} values`)
}
