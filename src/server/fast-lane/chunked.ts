import { latin1 } from '../bytes.js'
import { ChunkJudge, type TrailerLimits } from './chunk-judge.js'

const enum Byte {
  LineFeed = 10,
  Return = 13,
}

/** What comes next, once the data of the present chunk has passed. */
const enum Line {
  Size,
  /** A size line whose digits have ended. */
  RestOfSize,
  EndOfData,
  Trailer,
}

/** Longer sizes, or more zeros in front, are llhttp's. */
const MAX_DIGITS = 8

/** A body that arrived whole with its head. */
export interface WholeBody {
  /** One character for each byte. */
  readonly text: string
  readonly end: number
}

/** The body at `start`, if all of it is there and in plain chunks. */
export function wholeChunkedBody(
  buffer: Buffer,
  start: number,
  end: number,
): WholeBody | undefined {
  let text = ''
  for (let at = start; ;) {
    const data = plainSizeEnd(buffer, at, end)
    if (data === -1) return undefined
    const dataEnd = data + sizeOf(buffer, at, data)
    if (!hasLineEnd(buffer, dataEnd, end)) return undefined
    at = dataEnd + 2
    if (dataEnd === data) return { text, end: at }
    text += latin1(buffer, data, dataEnd)
  }
}

/**
 * Takes the framing off a chunked body as it arrives. It reads bare sizes itself. From the first
 * line that is anything else, or is cut in two, llhttp sees every byte and has the last word.
 */
export class ChunkDecoder {
  isDone = false
  error: Error | undefined = undefined
  /** Where the data ends that `decode` has moved to its start. */
  dataEnd = 0
  private line = Line.Size
  private size = 0
  private left = 0
  private judge: ChunkJudge | undefined = undefined

  constructor(private readonly limits: TrailerLimits) {}

  get trailers(): string[] {
    return this.judge?.trailers ?? []
  }

  /** Decodes in place, and gives where it stopped: at `end`, at the body's end, or at an error. */
  decode(buffer: Buffer, start: number, end: number): number {
    let at = (this.dataEnd = start)
    while (at < end && !this.isDone && this.error === undefined) {
      if (this.left > 0) at = this.readData(buffer, at, end)
      else if (this.judge === undefined) at = this.readPlainLine(buffer, at, end)
      else at = this.readJudgedLine(this.judge, buffer, at, end)
    }
    return at
  }

  close(): void {
    this.judge?.close()
    this.judge = undefined
  }

  private readData(buffer: Buffer, start: number, end: number): number {
    const stop = Math.min(end, start + this.left)
    this.error = this.judge?.read(buffer.subarray(start, stop))
    if (this.dataEnd !== start) buffer.copyWithin(this.dataEnd, start, stop)
    this.dataEnd += stop - start
    this.left -= stop - start
    return stop
  }

  private readPlainLine(buffer: Buffer, start: number, end: number): number {
    if (this.line === Line.EndOfData && hasLineEnd(buffer, start, end)) {
      this.line = Line.Size
      return start + 2
    }
    const next = this.line === Line.Size ? plainSizeEnd(buffer, start, end) : -1
    const size = next === -1 ? -1 : sizeOf(buffer, start, next)
    if (size > 0) {
      this.left = size
      this.line = Line.EndOfData
      return next
    }
    this.isDone = size === 0 && hasLineEnd(buffer, next, end)
    if (this.isDone) return next + 2
    this.judge = new ChunkJudge(this.limits, this.line === Line.EndOfData)
    return start
  }

  /** Line by line, since llhttp would run on into the next request. */
  private readJudgedLine(judge: ChunkJudge, buffer: Buffer, start: number, end: number): number {
    let stop = start
    while (stop < end && buffer[stop] !== Byte.LineFeed) {
      const digit = hexValue(buffer[stop++]!)
      if (this.line !== Line.Size) continue
      if (digit === -1) this.line = Line.RestOfSize
      else this.size = 16 * this.size + digit
    }
    const isWhole = stop < end
    if (isWhole) stop++
    this.error = judge.read(buffer.subarray(start, stop))
    this.isDone = judge.isDone
    if (!isWhole || this.line === Line.Trailer) return stop
    this.left = this.size
    if (this.line === Line.EndOfData) this.line = Line.Size
    else this.line = this.size > 0 ? Line.EndOfData : Line.Trailer
    this.size = 0
    return stop
  }
}

/** The end of a line that holds only a size, or -1. */
function plainSizeEnd(buffer: Buffer, start: number, end: number): number {
  const limit = Math.min(end, start + MAX_DIGITS)
  let at = start
  while (at < limit && hexValue(buffer[at]!) !== -1) at++
  return at > start && hasLineEnd(buffer, at, end) ? at + 2 : -1
}

function sizeOf(buffer: Buffer, start: number, lineEnd: number): number {
  let size = 0
  for (let at = start; at < lineEnd - 2; at++) size = 16 * size + hexValue(buffer[at]!)
  return size
}

function hasLineEnd(buffer: Buffer, at: number, end: number): boolean {
  return at + 2 <= end && buffer[at] === Byte.Return && buffer[at + 1] === Byte.LineFeed
}

function hexValue(byte: number): number {
  if (byte >= 48 && byte <= 57) return byte - 48
  const lower = byte | 0x20
  return lower >= 97 && lower <= 102 ? lower - 87 : -1
}
