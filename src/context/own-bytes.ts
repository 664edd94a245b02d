// A small Buffer is a slice of an 8 KiB slab of Node's pool. Whoever keeps it keeps the slab, and
// its `.buffer` shows other requests' bytes.

/** Above this size, a whole Buffer is lent to larix and not copied. */
const MAX_COPIED = 1024 * 1024

/** A copy in memory of its own. */
export function ownCopy(bytes: Uint8Array): Buffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length)
  copy.set(bytes)
  return copy
}

/** The bytes themselves if they fill their memory, and else a copy that does. */
export function unpooled(bytes: Buffer): Buffer {
  return isWhole(bytes) ? bytes : ownCopy(bytes)
}

/** Whether the program must leave these bytes alone until they have been sent. */
export function isLent(bytes: Uint8Array): boolean {
  return bytes.length > MAX_COPIED && isWhole(bytes)
}

export function isWhole(bytes: Uint8Array): boolean {
  return bytes.length === bytes.buffer.byteLength
}
