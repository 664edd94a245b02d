import fc from 'fast-check'
import t from 'tap'
import { addon, matcherOf, shapeOf, sharedSlots, Slot, SLOT_COUNT } from './support/matcher.js'

const HEAD = Buffer.from('GET /a/b HTTP/1.1\r\nHost: a\r\n\r\n')
const ODD = [undefined, null, 1n, Symbol(), {}, [], () => {}, new Proxy({}, {}), Object('/a')]

function refusesAll(t, values, call, message) {
  const refuses = (value) => {
    try {
      call(value)
      return false
    } catch (error) {
      return error instanceof TypeError && message.test(error.message)
    }
  }
  const taken = [...values.keys()].filter((index) => !refuses(values[index]))
  t.strictSame(taken, [], `${message.source} refuses ${values.length} values`)
}

function aim(slots, start, end) {
  slots[Slot.ScanStart] = start
  slots[Slot.ScanEnd] = end
  slots[Slot.ScanLimit] = 1000
}

t.test('createMatcher takes only shared slots of the right size, and a boolean', async (t) => {
  const { buffer } = sharedSlots()
  const slots = [
    ...ODD,
    buffer,
    new Int32Array(SLOT_COUNT),
    sharedSlots(0),
    sharedSlots(SLOT_COUNT - 1),
    sharedSlots(SLOT_COUNT + 1),
    new Uint8Array(buffer, 0, SLOT_COUNT),
    new Float32Array(buffer),
    new DataView(buffer),
  ]
  refusesAll(t, slots, (value) => addon.createMatcher(value, false), /createMatcher/)
  refusesAll(t, [...ODD, 1], (value) => addon.createMatcher(sharedSlots(), value), /createMatcher/)
  t.throws(() => addon.createMatcher(), TypeError)
})

t.test('set refuses a wrong tree, shape or route, and changes nothing', async (t) => {
  const { set, match, slots } = matcherOf(['/a'])
  const shape = shapeOf('/a')
  const shapes = ['', '/a', shape.slice(0, -1), shape.repeat(129), shapeOf('/*') + shape, 1]
  refusesAll(t, [...ODD, '0', -1, 256], (value) => set(value, shape, 1), /set/)
  refusesAll(t, [...ODD, ...shapes], (value) => set(0, value, 1), /set/)
  refusesAll(t, [...ODD, '1', -2], (value) => set(0, shape, value), /set/)
  t.throws(() => set(), TypeError)
  match('/a')
  t.equal(slots[Slot.Route], 0)
})

t.test('match takes only a string within the limit', async (t) => {
  const { match, slots } = matcherOf(['/a', '/:x'])
  const long = [16385, 16386, 1e6].flatMap((length) => ['a'.repeat(length), '€'.repeat(length)])
  refusesAll(t, [...ODD, 1, HEAD, ...long], match, /match/)
  t.throws(() => match(), TypeError)
  match('/'.padEnd(16384, '€'))
  t.equal(slots[Slot.Route], 1)
})

t.test('scan takes only a buffer that holds the range', async (t) => {
  const { scan, slots } = matcherOf(['/x', '/a/:b'])
  const detached = new Uint8Array(HEAD)
  structuredClone(detached.buffer, { transfer: [detached.buffer] })
  const shrunk = new Uint8Array(new ArrayBuffer(99, { maxByteLength: 99 }), 0, 99)
  shrunk.buffer.resize(1)
  aim(slots, 0, HEAD.length)
  const buffers = [`${HEAD}`, HEAD.buffer, HEAD.subarray(1), detached, shrunk]
  refusesAll(t, [...ODD, ...buffers], scan, /scan/)
  t.throws(() => scan(), TypeError)

  const ranges = [
    [0, HEAD.length + 1],
    [5, 5],
    [5, 4],
    [-1, 5],
    [0, -1],
    [-2, -1],
  ]
  const scanRange = (range) => {
    aim(slots, ...range)
    scan(HEAD)
  }
  refusesAll(t, ranges, scanRange, /scan/)
  scanRange([0, HEAD.length])
  t.equal(slots[Slot.Route], 1)
})

t.test('next and clear ignore their receiver and arguments', async (t) => {
  const { match, next, clear, slots } = matcherOf(['/a', '/:x'])
  const routes = ODD.map((value) => {
    match.call(value, '/a')
    next.call(value, value)
    return slots[Slot.Route]
  })
  t.strictSame(routes, Array(ODD.length).fill(1))
  match('/a')
  clear.call(null, ...ODD)
  next()
  t.equal(slots[Slot.Route], -1)
})

t.test('garbage in the slots never gives a route that was not set', async (t) => {
  const { match, next, scan, slots } = matcherOf(['/a/b', '/a/:b', '/*'])
  const other = matcherOf(['/*'])
  const calls = [
    () => match('/a/b'),
    () => match('/%C3%A9/b'),
    next,
    // All matchers of a thread share the memory for the path.
    () => [other.match('/€'), next()],
    () => [other.match('/%C3/'), next()],
    () => {
      slots[Slot.ScanStart] = 0
      slots[Slot.ScanEnd] = HEAD.length
      slots[Slot.ScanLimit] |= 1024
      scan(HEAD)
    },
  ]
  const step = fc.tuple(
    fc.constantFrom(...calls),
    fc.oneof(fc.constant(0), fc.integer()),
    fc.integer(),
  )
  const routes = new Set()
  for (const [call, tree, garbage] of fc.sample(step, { seed: 1, numRuns: 5000 })) {
    slots.fill(garbage)[Slot.Tree] = tree
    call()
    routes.add(slots[Slot.Route])
  }
  t.strictSame([...routes].sort(), [-1, 0, 1, 2])
})
