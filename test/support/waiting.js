import { setImmediate, setTimeout } from 'node:timers/promises'

export const turn = () => setImmediate()
export const sleep = (milliseconds) => setTimeout(milliseconds)

/** A promise with its `resolve` as `open`. */
export function gate() {
  let open
  const promise = new Promise((resolve) => (open = resolve))
  return Object.assign(promise, { open })
}

/** Resolves to what `check` gives, once that is truthy. */
export async function until(check) {
  for (let tries = 0; tries < 4000; tries++) {
    const value = await check()
    if (value) return value
    await setTimeout(5)
  }
  throw new Error(`Never came true: ${check}`)
}

/** Resolves to what `read` gives once it has stopped changing, as when back-pressure holds. */
export async function settled(read) {
  let last
  do {
    last = read()
    await setTimeout(100)
  } while (read() !== last)
  return last
}

/** A stream's text so far is in `text`; `ended` resolves to 'whole' or 'cut'. */
export function watch(stream) {
  const seen = { text: '' }
  seen.ended = new Promise((resolve) => {
    stream.on('data', (chunk) => (seen.text += chunk))
    stream
      .on('error', () => resolve('cut'))
      .on('close', () => resolve(stream.readableEnded && !stream.rstCode ? 'whole' : 'cut'))
  })
  return seen
}
