import { inspect } from 'node:util'

/** A logger that throws must not take the request, or the process, with it. */
export function logSafely(write: () => void): void {
  try {
    write()
  } catch (error) {
    process.emitWarning(`The logger threw: ${inspect(error)}`)
  }
}
