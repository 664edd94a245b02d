import type { IncomingHttpHeaders } from 'node:http'
import type { NativeEngine } from '../../router/native-engine.js'
import { Slot } from '../../router/slots.js'
import { joinHeader, mergeHeader } from '../header-merge.js'

/** A complete head in a buffer. */
export interface ScannedHead {
  readonly buffer: Buffer
  readonly start: number
  readonly headEnd: number
}

const enum Byte {
  Tab = 9,
  Space = 32,
}

const scanners = new WeakMap<NativeEngine, HeadScanner>()

/** Skips the argument checks of `toString`, which cost as much as the copy. */
export function latin1(buffer: Buffer, start: number, end: number): string {
  return (buffer as Buffer & { latin1Slice(start: number, end: number): string }).latin1Slice(
    start,
    end,
  )
}

/**
 * Reads headers through the offsets of the last scan. A request keeps no copy of them: if another
 * has been scanned since, its head is scanned again, which is rarer than a copy and hardly slower.
 */
export class HeadScanner {
  readonly slots: Int32Array
  /** The head whose offsets are in the slots. */
  current: ScannedHead | undefined = undefined

  private constructor(private readonly engine: NativeEngine) {
    this.slots = engine.slots
  }

  /** All servers of one app share its slots, and so must share this. */
  static of(engine: NativeEngine): HeadScanner {
    const scanner = scanners.get(engine) ?? new HeadScanner(engine)
    scanners.set(engine, scanner)
    return scanner
  }

  scan(buffer: Buffer, start: number, end: number, limit: number): number {
    this.current = undefined
    return this.engine.scan(buffer, start, end, limit)
  }

  /** Takes a lower-case name. */
  header(head: ScannedHead, name: string): string | undefined {
    const { slots } = this
    const end = this.focus(head)
    let found: string | undefined
    for (let line: number = Slot.Headers; line < end; line += 2) {
      const start = slots[line]!
      if (
        slots[line + 1]! - start !== name.length ||
        !hasName(head.buffer, head.start + start, name)
      )
        continue
      const value = this.value(head, line, end)
      found = found === undefined ? value : joinHeader(name, found, value)
    }
    return found
  }

  headers(head: ScannedHead): IncomingHttpHeaders {
    const { slots } = this
    const end = this.focus(head)
    // One string and slices of it cost less than a call into Node for each.
    const text = latin1(head.buffer, head.start, head.headEnd)
    const headers: IncomingHttpHeaders = {}
    for (let line: number = Slot.Headers; line < end; line += 2) {
      mergeHeader(
        headers,
        text.slice(slots[line], slots[line + 1]).toLowerCase(),
        this.value(head, line, end, text),
      )
    }
    return headers
  }

  /** Gives the slot after the last header's. */
  private focus(head: ScannedHead): number {
    if (this.current !== head) {
      this.engine.scan(head.buffer, head.start, head.headEnd, head.headEnd - head.start)
      this.current = head
    }
    return Slot.Headers + 2 * this.slots[Slot.HeaderCount]!
  }

  private value(
    { buffer, start, headEnd }: ScannedHead,
    line: number,
    end: number,
    text?: string,
  ): string {
    let from = start + this.slots[line + 1]! + 1
    let to = (line + 2 < end ? start + this.slots[line + 2]! : headEnd - 2) - 2
    while (from < to && isBlank(buffer[from]!)) from++
    while (from < to && isBlank(buffer[to - 1]!)) to--
    return text === undefined ? latin1(buffer, from, to) : text.slice(from - start, to - start)
  }
}

function isBlank(byte: number): boolean {
  return byte === Byte.Space || byte === Byte.Tab
}

function hasName(buffer: Buffer, start: number, name: string): boolean {
  for (let index = 0; index < name.length; index++) {
    const byte = buffer[start + index]!
    const lower = byte >= 65 && byte <= 90 ? byte | 0x20 : byte
    if (lower !== name.charCodeAt(index)) return false
  }
  return true
}
