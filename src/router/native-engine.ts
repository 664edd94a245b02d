import type { Addon, NativeMatcher } from './addon.js'
import type { Engine } from './engine.js'
import { Slot } from './slots.js'

/** The C++ tree. Only the URL crosses as an argument; numbers go through the slots. */
export class NativeEngine implements Engine {
  readonly name = 'native'
  // Shared memory cannot be detached, so C++ may keep a pointer into it.
  readonly slots = new Int32Array(new SharedArrayBuffer(4 * Slot.Count))
  private readonly matcher: NativeMatcher

  constructor(addon: Addon, ignoreCase: boolean) {
    this.matcher = addon.createMatcher(this.slots, ignoreCase)
  }

  set(tree: number, shape: string, route: number): void {
    this.matcher.set(tree, shape, route)
  }

  clear(): void {
    this.matcher.clear()
  }

  match(tree: number, url: string): number {
    const { slots } = this
    slots[Slot.Tree] = tree
    this.matcher.match(url)
    return slots[Slot.Route]!
  }

  next(): number {
    this.matcher.next()
    return this.slots[Slot.Route]!
  }

  /** Scans the request head at `start` and matches its target. Gives its text if it is complete. */
  scan(buffer: Uint8Array, start: number, end: number, limit: number): string | undefined {
    const { slots } = this
    slots[Slot.ScanStart] = start
    slots[Slot.ScanEnd] = end
    slots[Slot.ScanLimit] = limit
    return this.matcher.scan(buffer)
  }
}
