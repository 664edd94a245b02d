const MAX_REMEMBERED = 1000
const given = new Set<string>()

/** Emits a process warning, once for each message. Past 1,000 different ones it is silent. */
export function warnOnce(message: string): void {
  if (given.has(message) || given.size >= MAX_REMEMBERED) return
  given.add(message)
  // The client runs in browsers too.
  if (typeof globalThis.process?.emitWarning !== 'function') console.warn(message)
  else process.emitWarning(message, 'LarixWarning')
}
