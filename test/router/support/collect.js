// Keeps one function of a matcher through garbage collections, then lets that go too.
import { setImmediate } from 'node:timers/promises'
import { matcherOf, Slot } from './matcher.js'

async function isCollected(reference) {
  // Native finalizers run between turns of the event loop, and free more for the next round.
  for (let round = 0; round < 5; round++) {
    await setImmediate()
    globalThis.gc()
  }
  return reference.deref() === undefined
}

function keepMatch() {
  const { match, set, slots } = matcherOf(['/a', '/b/:c'])
  return { match, set: new WeakRef(set), slots: new WeakRef(slots) }
}

function routeOf(kept, url) {
  kept.match(url)
  return kept.slots.deref()[Slot.Route]
}

const kept = keepMatch()
const othersCollected = await isCollected(kept.set)
const route = routeOf(kept, '/b/c')
kept.match = undefined
console.log(
  JSON.stringify({ othersCollected, route, slotsCollected: await isCollected(kept.slots) }),
)
