import { csrf } from 'larix/middleware'
import t from 'tap'
import { test } from '../support/suite.js'

const OTHER = 'https://other.test'
const CASES = [
  [200, {}],
  [200, { 'sec-fetch-site': 'same-origin', origin: 'https://as-the-proxy-is-called.test' }],
  [200, { 'sec-fetch-site': 'none' }],
  [403, { 'sec-fetch-site': 'same-site', origin: 'https://blog.shop.test' }],
  [403, { 'sec-fetch-site': 'cross-site' }],
  [403, { 'sec-fetch-site': 'cross-site', origin: 'https://shop.test' }],
  [200, { 'sec-fetch-site': 'cross-site', origin: 'https://app.test' }],
  [200, { origin: 'https://a.partner.test' }],
  [200, { origin: 'https://shop.test' }],
  [200, { origin: 'HTTPS://Shop.test', host: 'shop.test:443' }],
  [200, { origin: 'http://shop.test', 'x-forwarded-proto': 'http' }],
  [403, { origin: 'http://shop.test', 'x-forwarded-proto': 'https' }],
  [403, { origin: 'https://shop.test:8443' }],
  [403, { origin: 'https://app.test.other.test' }],
  [403, { origin: OTHER }],
  [403, { origin: 'null' }],
]

test('refuses what other sites send', { trustProxy: true }, async (t, { app, call, status }) => {
  app.use(csrf({ origins: ['https://App.test/', 'https://*.partner.test'] }))
  app.all('/', () => 'done')
  for (const [expected, headers] of CASES) {
    const init = { headers: { host: 'shop.test', ...headers } }
    t.equal(await status('POST /', init), expected, JSON.stringify(headers))
  }
  const headers = { 'sec-fetch-site': 'cross-site', origin: OTHER }
  for (const method of ['GET', 'HEAD', 'OPTIONS']) {
    t.equal(await status(`${method} /`, { headers }), 200)
  }
  for (const method of ['PUT', 'PATCH', 'DELETE', 'PURGE']) {
    t.has((await call(`${method} /`, { headers })).json, { status: 403, code: 'crossOrigin' })
  }
})

t.test('refuses options that would trust everyone, or no one', async (t) => {
  t.throws(() => csrf({ origins: ['*'] }), /every site/)
  t.throws(() => csrf({ origins: ['null'] }), /every site/)
  t.throws(() => csrf({ origins: ['app.test'] }), /takes origins such as/)
  t.throws(() => csrf([OTHER]), /\{ origins/)
  t.throws(() => csrf({ trustedOrigins: [OTHER] }), /write "origins"/)
})
