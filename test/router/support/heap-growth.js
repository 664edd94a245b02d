// Prints the whole bytes by which the JavaScript heap grows for each call, by case.
import { GCProfiler, getHeapSpaceStatistics } from 'node:v8'
import { Router } from 'larix/router'

const CALLS = 20_000
const router = new Router({ engine: process.argv[2] })
for (const pattern of ['/users/new', '/users/:id', '/users/:id/:name.:ext', '/files/*']) {
  router.add('GET', pattern, pattern)
}
router.add('POST', '/shop/:lang?/cart', 'cart')

// New objects start here. The old generation is counted in whole pages, which would be noise.
const youngBytes = () =>
  getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_used_size

// Results are kept so that the optimiser cannot drop what the control allocates.
function repeat(call) {
  const results = [undefined]
  for (let count = 0; count < CALLS; count++) results[0] = call()
  return results
}

function growthOf(call) {
  repeat(call)
  globalThis.gc()
  const profiler = new GCProfiler()
  profiler.start()
  const before = youngBytes()
  repeat(call)
  const after = youngBytes()
  if (profiler.stop().statistics.length > 0) throw new Error('A collection hid the growth')
  // The measuring costs less than a byte a call, and the smallest object is several.
  return Math.trunc((after - before) / CALLS)
}

function matching(method, url, value) {
  if (router.match(method, url) !== value) throw new Error(`${url} did not find ${value}`)
  return growthOf(() => router.match(method, url))
}

const growth = {
  control: growthOf(() => router.find('GET', '/users/7')),
  text: matching('GET', '/users/new', '/users/new'),
  param: matching('GET', '/users/a-long-name-for-a-user?q=%20', '/users/:id'),
  wide: matching('GET', '/users/€', '/users/:id'),
  mixed: matching('GET', '/users/new/a.tar.gz', '/users/:id/:name.:ext'),
  rest: matching('GET', '/files/a/b', '/files/*'),
  optional: matching('POST', '/shop/cart', 'cart'),
  miss: matching('GET', '/users/7/none', undefined),
}
console.log(JSON.stringify(growth))
