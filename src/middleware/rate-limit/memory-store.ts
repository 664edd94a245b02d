import type { Count } from './store.js'

const GENERATION_SIZE = 50_000

interface Entry {
  readonly key: string
  totalHits: number
  resetTime: Date
}

/**
 * Counts in this process. Keys live in two generations, and the older is dropped whole, so there is
 * no timer and no sweep. A key that is still asking moves to the newer one, and keeps its count.
 */
export class MemoryStore {
  private newer = new Map<string, Entry>()
  private older = new Map<string, Entry>()
  private nextTurn = 0

  constructor(private readonly window: number) {}

  increment(key: string): Count {
    const now = Date.now()
    const entry = this.newer.get(key) ?? this.admit(key, now)
    const left = entry.resetTime.getTime() - now
    // More than a window is left only if the clock was set back.
    if (left > this.window) entry.resetTime = new Date(now + this.window)
    if (left <= 0) Object.assign(entry, { totalHits: 0, resetTime: new Date(now + this.window) })
    entry.totalHits++
    return entry
  }

  private admit(key: string, now: number): Entry {
    const entry = this.older.get(key) ?? { key: detach(key), totalHits: 0, resetTime: new Date(0) }
    if (now >= this.nextTurn || this.newer.size >= GENERATION_SIZE) {
      this.older = this.newer
      this.newer = new Map()
      this.nextTurn = now + this.window
    }
    this.newer.set(entry.key, entry)
    return entry
  }
}

/** A string that was cut from a header keeps the whole header alive; a copy does not. */
function detach(key: string): string {
  return Buffer.from(key, 'utf16le').toString('utf16le')
}
