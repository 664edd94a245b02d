// Needs curl and wrk.
import autocannon from 'autocannon'
import { App } from 'larix'
import t from 'tap'
import { startProgram } from '../support/process.js'
import { LOCAL } from '../support/transports.js'

const run = async (t, command, ...args) => {
  const child = startProgram(t, command, args)
  t.strictSame(await child.exited, [0, null])
}

const CLIENTS = {
  curl: (t, url) =>
    run(
      t,
      'curl',
      '-fsS',
      '--noproxy',
      '*',
      url,
      '--next',
      '-fsS',
      '--noproxy',
      '*',
      '--json',
      '{}',
      url,
    ),
  wrk: (t, url) => run(t, 'wrk', '-t1', '-c4', '-d1s', url),
  autocannon: (_, url) =>
    autocannon({ url, amount: 200, pipelining: 5, method: 'POST', body: '{}' }),
}

for (const [name, send] of Object.entries(CLIENTS)) {
  t.test(`${name} stays in the fast lane`, async (t) => {
    const app = new App({ engine: 'native' })
    let served = 0
    app.all('/', async (ctx) => `${await ctx.body.text()}${++served}`)
    const server = await app.listen(LOCAL)
    t.teardown(() => app.close())
    await send(t, `http://127.0.0.1:${server.address().port}/`)
    t.ok(served >= 2 && app.laneStats().connections > 0)
    t.strictSame(app.laneStats().handedOver, {})
  })
}
