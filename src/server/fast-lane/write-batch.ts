// Imported, so that a test's fake timers cannot hold replies back.
import { setImmediate } from 'node:timers'

/** A connection's replies. */
export interface Batched {
  /** Writes what has gathered. */
  flush(): void
  /** Writes the rest, and lets the connection go on. */
  endBatch(): void
}

/** More would make a reply wait for too many handlers, and leave the clients idle meanwhile. */
const BATCH_SIZE = 8

let due: Batched[] = []
let written = 0
let flushesAtExit = false

/**
 * Writes soon: together with a few other connections, and at the latest in this turn of the event
 * loop. Handlers then run in a row, and so do writes, and neither evicts the other from the caches.
 */
export function addToBatch(replies: Batched): void {
  if (due.push(replies) === 1) setImmediate(endBatches)
  else if (due.length - written >= BATCH_SIZE) flushDue()
  if (flushesAtExit) return
  flushesAtExit = true
  // A handler may answer and then exit.
  process.once('exit', flushDue)
}

function flushDue(): void {
  while (written < due.length) due[written++]!.flush()
}

function endBatches(): void {
  const ended = due
  due = []
  written = 0
  for (const replies of ended) replies.endBatch()
}
