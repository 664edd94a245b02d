// Imported, since the global is a getter, which each use would call.
import { Buffer } from 'node:buffer'
import { isLent, ownCopy } from '../context/own-bytes.js'

interface Latin1Methods {
  latin1Slice(start: number, end: number): string
  latin1Write(text: string, start: number, length: number): number
}

/** Bytes that nobody else can change. As a string, they are one character each. */
export type OwnBytes = string | Uint8Array

/** Up to here a string is the cheaper copy, and it joins a head in one write. */
const MAX_TEXT_COPY = 16 * 1024

/** Skips the argument checks of `toString`, which cost as much as the copy. */
export function latin1(buffer: Buffer, start: number, end: number): string {
  return (buffer as Buffer & Latin1Methods).latin1Slice(start, end)
}

export function writeLatin1(buffer: Buffer, text: string, start: number): void {
  ;(buffer as Buffer & Latin1Methods).latin1Write(text, start, text.length)
}

/** A copy for a queue, which takes no more memory than it has bytes. */
export function snapshot(bytes: Uint8Array, start = 0, end = bytes.length): OwnBytes {
  if (end - start > MAX_TEXT_COPY) return ownCopy(bytes.subarray(start, end))
  if (Buffer.isBuffer(bytes)) return latin1(bytes, start, end)
  return latin1(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), start, end)
}

/** As `snapshot`, but a whole large Buffer is sent from where it lies. */
export function snapshotBody(body: Uint8Array, start = 0): OwnBytes {
  return isLent(body) ? body.subarray(start) : snapshot(body, start)
}
