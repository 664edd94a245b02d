import type { IncomingHttpHeaders } from 'node:http'
import { COMMON_METHODS } from '../../router/methods.js'
import type { NativeEngine } from '../../router/native-engine.js'
import { type HeadFlag, Slot, type Verdict } from '../../router/slots.js'
import { headerText, joinHeader, mergeHeader } from '../header-merge.js'

/** How many header lines the slots have room for. */
const MAX_NOTED_HEADERS = (Slot.Count - Slot.Headers) / 2

const scanners = new WeakMap<NativeEngine, HeadScanner>()

/** Scans heads, and knows whose positions are in the engine's slots. */
export class HeadScanner {
  private current: RequestHead | undefined = undefined
  private readonly lines: Int32Array

  private constructor(private readonly engine: NativeEngine) {
    this.lines = engine.slots.subarray(Slot.Headers)
  }

  /** All servers of one app share its slots, and so must share this. */
  static of(engine: NativeEngine): HeadScanner {
    const scanner = scanners.get(engine) ?? new HeadScanner(engine)
    scanners.set(engine, scanner)
    return scanner
  }

  /** Why the last scan gave no head. */
  get verdict(): Verdict {
    return this.engine.slots[Slot.Verdict]!
  }

  /** Also matches the target, whose route is then in the slots. */
  scan(buffer: Buffer, start: number, end: number, limit: number): RequestHead | undefined {
    const { engine } = this
    const text = engine.scan(buffer, start, end, limit)
    return (this.current = text === undefined ? text : new RequestHead(text, engine.slots, this))
  }

  /** The start and the colon of each header line, if the slots still have them. */
  linesOf(head: RequestHead): Int32Array | undefined {
    return head === this.current && head.headerCount <= MAX_NOTED_HEADERS ? this.lines : undefined
  }
}

/** A request's head: one string, from which others are made on demand. It stays readable for good. */
export class RequestHead {
  readonly method: string
  /** The Content-Length, or 0. */
  readonly bodyLength: number
  readonly headerCount: number
  /** Whether the scan has matched the target for this method. */
  readonly hasCommonMethod: boolean
  private readonly flags: number
  private readonly targetEnd: number
  private target: string | undefined = undefined
  private ownLines: number[] | undefined = undefined
  private allHeaders: IncomingHttpHeaders | undefined = undefined

  constructor(
    readonly text: string,
    slots: Int32Array,
    private readonly scanner: HeadScanner,
  ) {
    const method = COMMON_METHODS[slots[Slot.Method]!]
    this.method = method ?? text.slice(0, slots[Slot.TargetStart]! - 1)
    this.hasCommonMethod = method !== undefined
    this.flags = slots[Slot.Flags]!
    this.targetEnd = slots[Slot.TargetEnd]!
    this.headerCount = slots[Slot.HeaderCount]!
    this.bodyLength = slots[Slot.ContentLength]!
  }

  has(flags: HeadFlag): boolean {
    return (this.flags & flags) !== 0
  }

  get url(): string {
    return (this.target ??= this.text.slice(this.method.length + 1, this.targetEnd))
  }

  get headers(): IncomingHttpHeaders {
    if (this.allHeaders !== undefined) return this.allHeaders
    const headers: IncomingHttpHeaders = {}
    const raw = this.rawHeaders()
    for (let index = 0; index < raw.length; index += 2) {
      mergeHeader(headers, raw[index]!.toLowerCase(), raw[index + 1]!)
    }
    return (this.allHeaders = headers)
  }

  /** Takes a lower-case name. */
  header(name: string): string | undefined {
    // Once there is an object, middleware may have changed it.
    if (this.allHeaders !== undefined) return headerText(this.allHeaders, name)
    const lines = this.lines()
    let found: string | undefined
    for (let line = 0; line < 2 * this.headerCount; line += 2) {
      const start = lines[line]!
      if (lines[line + 1]! - start !== name.length || !hasName(this.text, start, name)) continue
      const value = this.value(lines, line)
      found = found === undefined ? value : joinHeader(name, found, value)
    }
    return found
  }

  /** Names and values in turn, as they were sent. */
  rawHeaders(): string[] {
    const lines = this.lines()
    const raw: string[] = []
    for (let line = 0; line < 2 * this.headerCount; line += 2) {
      raw.push(this.text.slice(lines[line], lines[line + 1]), this.value(lines, line))
    }
    return raw
  }

  /** Most requests are over before the next scan. The others find their lines again, once. */
  private lines(): ArrayLike<number> {
    return this.scanner.linesOf(this) ?? (this.ownLines ??= findLines(this.text, this.headerCount))
  }

  private value(lines: ArrayLike<number>, line: number): string {
    const { text } = this
    let from = lines[line + 1]! + 1
    let to = (line + 2 < 2 * this.headerCount ? lines[line + 2]! : text.length - 2) - 2
    while (from < to && isBlank(text.charCodeAt(from))) from++
    while (from < to && isBlank(text.charCodeAt(to - 1))) to--
    return text.slice(from, to)
  }
}

function findLines(text: string, count: number): number[] {
  const lines: number[] = []
  for (let at = 0; lines.length < 2 * count;) {
    const start = text.indexOf('\n', at) + 1
    at = text.indexOf(':', start)
    lines.push(start, at)
  }
  return lines
}

function isBlank(code: number): boolean {
  return code === 32 || code === 9
}

function hasName(text: string, start: number, name: string): boolean {
  for (let index = 0; index < name.length; index++) {
    const code = text.charCodeAt(start + index)
    const lower = code >= 65 && code <= 90 ? code | 0x20 : code
    if (lower !== name.charCodeAt(index)) return false
  }
  return true
}
