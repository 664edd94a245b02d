interface Cancellable {
  cancel(reason: Error): void
}

/** Counts an app's requests until they are over, for its shutdown. */
export class InFlight {
  #count = 0
  #waiters: (() => void)[] | undefined = undefined
  /** Those whose replies are streaming, and would never end by themselves. */
  readonly #streams = new Set<Cancellable>()
  #closeReason: Error | undefined = undefined

  enter(): void {
    this.#count++
  }

  leave(): void {
    if (--this.#count !== 0 || this.#waiters === undefined) return
    for (const wake of this.#waiters) wake()
    this.#waiters = undefined
  }

  /** Resolves once no request is in flight. */
  drained(): Promise<void> {
    return new Promise((resolve) =>
      this.#count === 0 ? resolve() : (this.#waiters ??= []).push(resolve),
    )
  }

  /** The result takes the stream off again. */
  addStream(stream: Cancellable): () => void {
    this.#streams.add(stream)
    if (this.#closeReason) stream.cancel(this.#closeReason)
    return () => this.#streams.delete(stream)
  }

  /** Cancels each streaming reply, now and until `reopen`. */
  endStreams(): void {
    this.#closeReason = new DOMException('The app is closing', 'AbortError')
    for (const stream of this.#streams) stream.cancel(this.#closeReason)
  }

  reopen(): void {
    this.#closeReason = undefined
  }
}
