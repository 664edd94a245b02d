const MAX_SHARED_BLOCK = 64 * 1024

/**
 * Bytes that wait for a client. Small writes share a block, and blocks grow with the queue, so its
 * memory stays in proportion to what it holds. None of it is from Node's pool.
 */
export class ByteQueue {
  #size = 0
  readonly #full: Buffer[] = []
  #last: Buffer | undefined = undefined
  #used = 0

  get size(): number {
    return this.#size
  }

  /** It copies. A string is added as UTF-8. */
  add(chunk: string | Uint8Array): void {
    const length = typeof chunk === 'string' ? Buffer.byteLength(chunk) : chunk.length
    if (length === 0) return
    if (this.#last === undefined || this.#used + length > this.#last.length) {
      this.#closeLast()
      this.#last = Buffer.allocUnsafeSlow(Math.max(length, Math.min(this.#size, MAX_SHARED_BLOCK)))
    }
    if (typeof chunk === 'string') this.#last.write(chunk, this.#used)
    else this.#last.set(chunk, this.#used)
    this.#used += length
    this.#size += length
  }

  /** Takes out the oldest block. The queue must not be empty. */
  take(): Buffer {
    if (this.#full.length === 0) this.#closeLast()
    const block = this.#full.shift()!
    this.#size -= block.length
    return block
  }

  clear(): void {
    this.#full.length = this.#used = this.#size = 0
    this.#last = undefined
  }

  #closeLast(): void {
    const last = this.#last
    if (last === undefined) return
    this.#full.push(this.#used === last.length ? last : last.subarray(0, this.#used))
    this.#last = undefined
    this.#used = 0
  }
}
