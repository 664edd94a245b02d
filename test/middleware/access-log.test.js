import { accessLog, identify, requestId } from 'larix/middleware'
import { SOCKETS, test } from '../support/suite.js'
import { until } from '../support/waiting.js'

function logTo(app, options) {
  const lines = []
  app.use(accessLog({ ...options, destination: { write: (line) => lines.push(line) } }))
  return () => until(() => lines.shift())
}

test(
  'writes Common and Combined lines that a client cannot break',
  {},
  async (t, { app, call, transport }) => {
    const [common, combined] = [logTo(app, { format: 'common' }), logTo(app)]
    app.use(identify((ctx) => ctx.query.user)).get('/:x', () => 'héllo')
    const version = transport === 'node:http2' ? '2.0' : '1.1'
    const line = async (next) =>
      (await next()).replace(/\[\d\d\/\w{3}\/\d{4}(:\d\d){3} \+0000\]/, '[time]')
    await call('/"?user=a+%0A%E2%82%AC&access%5Ftoken=secret', {
      headers: { 'user-agent': 'a" \\ \t' + 'b' },
    })
    const start = `127.0.0.1 - a\\x20\\x0a\\xe2\\x82\\xac [time] "GET /\\"?user=a+%0A%E2%82%AC&access%5Ftoken=REDACTED HTTP/${version}" 200 6`
    t.equal(await line(common), `${start}\n`)
    t.equal(await line(combined), `${start} "-" "a\\" \\\\ \\x09b"\n`)
    await call('HEAD /a/b')
    t.equal(await line(common), `127.0.0.1 - - [time] "HEAD /a/b HTTP/${version}" 404 -\n`)
  },
)

test(
  'writes JSON, also for a request that the client gave up',
  SOCKETS,
  async (t, { app, call }) => {
    const next = logTo(app, { format: 'json', skip: (ctx) => ctx.response.status === 404 })
    const controller = new AbortController()
    app.use(requestId({ generate: () => 'id' }))
    app.get(
      '/slow/:x',
      (ctx) =>
        new Promise(
          (resolve) => ctx.signal.addEventListener('abort', resolve) ?? controller.abort(),
        ),
    )
    await call('/skipped')
    await t.rejects(call('/slow/1', { signal: controller.signal }))
    const { time, milliseconds, ...entry } = JSON.parse(await next())
    t.strictSame(entry, {
      ip: '127.0.0.1',
      method: 'GET',
      url: '/slow/1',
      route: '/slow/:x',
      status: 499,
      size: 0,
      aborted: true,
      requestId: 'id',
    })
    t.ok(Date.parse(time) > 0 && milliseconds >= 0)
  },
)

test('keeps tokens in a referer, and control characters, out', {}, async (t, { app, call }) => {
  const [combined, json] = [logTo(app), logTo(app, { format: 'json' })]
  app.use(identify((ctx) => ctx.query.user)).get('/', () => {})
  const user = 'a\u0085\u009b\u2028'
  await call(`/?user=${encodeURIComponent(user)}`, {
    headers: { referer: 'https://a.test/?access_token=secret' },
  })
  const referer = 'https://a.test/?access_token=REDACTED'
  t.match(await combined(), referer)
  const line = await json()
  t.match(line, /^[ -~]+\n$/)
  t.has(JSON.parse(line), { userId: user, referer })
})
