import { loadAddon } from '../../../dist/router/load-addon.js'
import { NativeEngine } from '../../../dist/router/native-engine.js'
import { parsePattern } from '../../../dist/router/pattern.js'
import { expandOptionals } from '../../../dist/router/variant.js'

const loaded = loadAddon()
if (!loaded.addon) throw new Error(loaded.reason)

export const { addon } = loaded
export const SLOT_COUNT = new NativeEngine(addon, false).slots.length

// Slot in src/router/slots.ts is a const enum, which JavaScript cannot import.
export const Slot = { Tree: 0, ScanStart: 1, ScanEnd: 2, ScanLimit: 3, Route: 4 }

export const sharedSlots = (count = SLOT_COUNT) => new Int32Array(new SharedArrayBuffer(4 * count))

export const shapeOf = (pattern) =>
  expandOptionals(0, pattern, parsePattern(pattern), false)[0].shape

/** The addon's own functions, with the patterns numbered in the first tree. */
export function matcherOf(patterns) {
  const slots = sharedSlots()
  const matcher = addon.createMatcher(slots, false)
  patterns.forEach((pattern, route) => matcher.set(0, shapeOf(pattern), route))
  return { ...matcher, slots }
}
