import { App } from 'larix'
import t from 'tap'
import { memoryLogger, test } from '../support/suite.js'

const REAL_IP = { trustProxy: 'loopback', ipHeader: 'X-Real-IP' }

test(
  "ipHeader names where a proxy gives the client's address",
  REAL_IP,
  async (t, { app, text }) => {
    app.get('/', (ctx) => ctx.ip)
    const ip = (value) =>
      text('/', {
        headers: { 'x-forwarded-for': '192.0.2.66', ...(value && { 'x-real-ip': value }) },
      })
    t.equal(await ip('203.0.113.7'), '203.0.113.7')
    t.equal(await ip('[2001:db8::1]:443'), '2001:db8::1')
    t.equal(await ip('192.0.2.66, 203.0.113.7'), '203.0.113.7')
    t.equal(await ip('for="203.0.113.7:80";proto=https'), '203.0.113.7')
    t.strictSame([await ip('<script>'), await ip()], ['127.0.0.1', '127.0.0.1'])
  },
)

test(
  'headers of a peer that is not trusted count for nothing',
  { ...REAL_IP, trustProxy: '10.0.0.0/8' },
  async (t, { app, call }) => {
    app.get('/ip', (ctx) => ctx.ip)
    const headers = { 'x-real-ip': '203.0.113.7', 'x-forwarded-prefix': '/api' }
    t.equal((await call('/ip', { headers })).text, '127.0.0.1')
    t.equal((await call('/ip/', { headers })).headers.location, '/ip')
  },
)

t.test('ipHeader without trustProxy is logged', async (t) => {
  const { logs, logger } = memoryLogger()
  new App({ logger, ipHeader: 'x-real-ip' })
  t.match(logs, [{ level: 'warn', msg: /set trustProxy/ }])
})

test(
  'a redirect keeps the prefix that a trusted proxy cut off',
  { trustProxy: 1 },
  async (t, { app, call }) => {
    app.get('/users', () => [])
    const location = async (prefix) =>
      (await call('/users/?a=1', { headers: { 'x-forwarded-prefix': prefix } })).headers.location
    t.equal(await location('/Shop/v1/'), '/Shop/v1/users?a=1')
    t.equal(await location('/forged, /api'), '/api/users?a=1')
    for (const prefix of [
      '/',
      '//other.test',
      '/\\other.test',
      'https://other.test',
      '/\t/other.test',
      '/a?b',
    ]) {
      t.equal(await location(prefix), '/users?a=1', prefix)
    }
  },
)
