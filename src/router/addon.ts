/** Raised with kInterfaceVersion in native/matcher.h whenever the two sides change together. */
export const INTERFACE_VERSION = 2

/** The longest text that `send` takes. */
export const MAX_SEND_LENGTH = 32 * 1024

/** One router's trees in C++. Results arrive in the slots that it was created with. */
export interface NativeMatcher {
  readonly set: (tree: number, shape: string, route: number) => void
  readonly clear: () => void
  readonly match: (url: string) => void
  readonly next: () => void
  readonly scan: (buffer: Uint8Array) => void
}

/** The exports of native/binding.cc. */
export interface Addon {
  readonly interfaceVersion: number
  readonly sourceHash: string
  readonly createMatcher: (slots: Int32Array, foldCase: boolean) => NativeMatcher
  /** Writes to a socket without waiting. Gives the bytes written, unless that is all of them. */
  readonly send: (descriptor: number, text: string, isAscii: boolean) => number | undefined
}
