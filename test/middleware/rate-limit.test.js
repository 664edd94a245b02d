import { MemoryStore } from 'express-rate-limit'
import { App } from 'larix'
import { rateLimit } from 'larix/middleware'
import t from 'tap'
import { memoryLogger, test } from '../support/suite.js'

const HOUR = 3_600_000

/** `ask` gives the status of a request from an address. */
function limited(options) {
  const { logs, logger } = memoryLogger()
  const app = new App({ logger, trustProxy: true })
  app.use(rateLimit({ limit: 1, window: HOUR, ...options })).get('/', () => 'in')
  const ask = async (address = '192.0.2.1', headers) =>
    (await app.inject({ url: '/', headers: { 'x-forwarded-for': address, ...headers } })).status
  return { ask, logs }
}

test('answers 429 past the limit, and says when to come back', {}, async (t, { app, call }) => {
  let served = 0
  app.use(rateLimit({ limit: 9, window: 2 * HOUR }))
  app.get('/', { use: [rateLimit({ limit: 2, window: HOUR })] }, () => ++served)
  const first = await call('/')
  t.has(first.headers, {
    ratelimit: '"9-in-7200s";r=8;t=7200, "2-in-3600s";r=1;t=3600',
    'ratelimit-policy': '"9-in-7200s";q=9;w=7200, "2-in-3600s";q=2;w=3600',
  })
  await call('/')
  t.match(await call('/'), {
    status: 429,
    json: { code: 'rateLimited' },
    headers: { 'retry-after': /^3[56]\d\d$/, ratelimit: /"2-in-3600s";r=0;/ },
  })
  t.equal(served, 2)
})

t.test('a window starts at the first request, and refusals do not prolong it', async (t) => {
  let now = 1e12
  t.capture(Date, 'now', () => now)
  const { ask } = limited({ window: 1000 })
  const seen = []
  for (const step of [0, 999, 1, 500, -HOUR, 1000]) {
    now += step
    seen.push(await ask())
  }
  t.strictSame(seen, [200, 429, 200, 429, 429, 200])
})

t.test('counts an IPv6 client by its network, in any spelling', async (t) => {
  const { ask } = limited()
  for (const [address, status] of [
    ['2001:db8:0:1::1', 200],
    ['2001:0DB8:0000:0001:ffff:1:2:3', 429],
    ['2001:db8::1:0:0:1.2.3.4', 429],
    ['2001:db8:0:2::1', 200],
    ['192.0.2.1', 200],
    ['::ffff:c000:201', 429],
    ['::ffff:c000:202', 200],
  ]) {
    t.equal(await ask(address), status, address)
  }
  const wide = limited({ ipv6Prefix: 56 })
  t.equal(await wide.ask('2001:db8:0:1::1'), 200)
  t.equal(await wide.ask('2001:db8:0:ff::1'), 429)
  t.equal(await wide.ask('2001:db8:0:100::1'), 200)
})

t.test('counts by a key, and by the address where there is none', async (t) => {
  const { ask } = limited({ key: async (ctx) => ctx.header('x-key') })
  const long = 'k'.repeat(500)
  const seen = []
  for (const key of ['a', 'b', 'a', `${long}1`, `${long}2`, `${long}1`]) {
    seen.push(await ask(undefined, { 'x-key': key }))
  }
  t.strictSame(seen, [200, 200, 429, 200, 200, 429])
  t.strictSame([await ask('192.0.2.1'), await ask('192.0.2.2'), await ask()], [200, 200, 429])
  t.equal(await limited({ key: () => ({}) }).ask(), 500)
})

t.test('forgets idle keys in a flood of new ones, but not a key that keeps asking', async (t) => {
  const limiter = rateLimit({ limit: 1, window: HOUR, key: (ctx) => ctx.key })
  const ask = (key) => limiter({ key, appendHeader() {} }, () => 'in')
  for (const key of ['idle', 'busy']) ask(key)
  for (let index = 1; index <= 100_000; index++) {
    ask(index)
    if (index % 40_000 === 0) t.throws(() => ask('busy'), { status: 429 })
  }
  t.equal(ask('idle'), 'in')
})

t.test("takes express-rate-limit's stores", async (t) => {
  const store = new MemoryStore()
  const { ask } = limited({ store, limit: 2 })
  t.strictSame((await Promise.all([ask(), ask(), ask()])).sort(), [200, 200, 429])
  await store.resetKey('192.0.2.1')
  t.equal(await ask(), 200)
  t.throws(() => limited({ store }), /a store of its own/)
})

t.test('while its store fails, it refuses or, if told to, allows', async (t) => {
  const FAULTS = [
    { init: () => Promise.reject(new Error('down')), increment: () => ({ totalHits: 1 }) },
    { increment: () => JSON.parse('{') },
    { increment: () => ({ totalHits: NaN }) },
    { increment: () => new Promise(() => {}) },
  ]
  for (const fault of FAULTS) {
    const strict = limited({ store: { ...fault } })
    const lenient = limited({ store: { ...fault }, onStoreError: 'allow' })
    t.strictSame(await Promise.all([strict.ask(), lenient.ask()]), [503, 200])
    t.strictSame([strict.logs.length, lenient.logs.length], [1, 1])
  }
})

t.test('refuses options that would not limit', async (t) => {
  t.throws(() => rateLimit(), /needs a limit/)
  t.throws(() => limited({ limit: NaN }), /needs a limit/)
  t.throws(() => limited({ window: '1 minute' }), /whole milliseconds/)
  t.throws(() => limited({ key: 'x-key' }), /a function/)
  t.throws(() => limited({ store: {} }), /increment/)
  t.throws(() => limited({ onStoreError: true }), /'refuse' or 'allow'/)
  t.throws(() => limited({ ipv6Prefix: 0 }), /from 1 to 128/)
  t.throws(() => rateLimit({ limit: 1, windowMs: 1000 }), /write "window"/)
})

t.test("a client's own key cannot spend an address's count, or fill a store", async (t) => {
  const keys = []
  const store = { increment: (key) => ({ totalHits: keys.push(key) && 1 }) }
  // Query builders give a thenable that is no promise.
  const key = (ctx) => ({ then: (resolve) => resolve(ctx.header('x-key')) })
  const { ask } = limited({ key, store })
  await ask('192.0.2.1')
  for (const chosen of ['192.0.2.1', keys[0], 'k'.repeat(5000)]) {
    t.equal(await ask('192.0.2.2', { 'x-key': chosen }), 200)
  }
  t.equal(new Set(keys).size, 4)
  t.ok(keys.every(({ length }) => length <= 128))
})

t.test('it warns where clients have no address', async (t) => {
  const warnings = t.capture(process, 'emitWarning')
  await new App({ use: [rateLimit({ limit: 1, window: HOUR })] }).fetch('/')
  t.match(warnings(), [{ args: [/set trustProxy, or give it a key/] }])
})
