import { App } from 'larix'
import t from 'tap'
import { JsonWatch } from '../../dist/http/json-watch.js'
import { stringifyJson } from '../../dist/http/json-writer.js'
import { memoryLogger } from '../support/suite.js'

t.test('a BigInt is written as its digits', async (t) => {
  const data = { id: 2n ** 64n, list: [-1n, '1', '"'] }
  const app = new App()
  app.get('/json', () => data)
  app.get('/lone', () => 7n)
  app.get('/indented', (ctx) => ctx.json([1n], 200, { indent: 1 }))
  app.get('/xml', (ctx) => ctx.xml(data))
  app.get('/cycle', (ctx) => t.throws(() => ctx.json(Object.assign(data, { data })), /circular/))
  const text = async (url) => (await app.inject({ url })).text()
  t.equal(await text('/json'), '{"id":18446744073709551616,"list":[-1,"1","\\""]}')
  t.equal(await text('/lone'), '7')
  t.equal(await text('/indented'), '[\n 1\n]')
  t.match(await text('/xml'), '<id>18446744073709551616</id><list>-1</list>')
  await text('/cycle')
})

const inspect = (watch, value) => watch.inspect(value, stringifyJson(value))

t.test('a Map, a Set or a promise is named once, with its place and the remedy', async (t) => {
  for (const [value, warning] of [
    [new Map(), /data is a Map.*Object.fromEntries/],
    [{ a: [{}, new Set([1])] }, /data\.a\.1 is a Set.*\[\.\.\.set\]/],
    [{ user: Promise.resolve() }, /data\.user is a promise.*await it/],
  ]) {
    const watch = new JsonWatch()
    t.match(inspect(watch, value), warning)
    t.equal(inspect(watch, value), undefined)
  }
  const written = Object.assign(new Map(), { toJSON: () => ({}) })
  t.equal(inspect(new JsonWatch(), { a: {}, b: '{}', written }), undefined)
})

t.test('a route that was clean for long is still watched', async (t) => {
  const watch = new JsonWatch()
  const padding = 'x'.repeat(1000)
  for (let count = 0; count < 1000; count++) inspect(watch, { padding })
  const warnings = Array.from({ length: 64 }, () => inspect(watch, { padding, a: new Map() }))
  t.equal(warnings.filter(Boolean).length, 1)
})

t.test('a promise in the data may fail without ending the process', async (t) => {
  const watch = new JsonWatch()
  const warnings = Array.from({ length: 100 }, () =>
    inspect(watch, [Promise.reject(new Error('lost'))]),
  )
  await new Promise(setImmediate)
  t.equal(warnings.filter(Boolean).length, 1)
})

t.test('data that is sent as XML is watched too', async (t) => {
  const { logs, logger } = memoryLogger()
  const app = new App({ logger, produces: 'application/xml' })
  app.get('/returned', () => ({ user: Promise.reject(new Error('lost')) }))
  app.get('/written', (ctx) => ctx.xml({ tags: new Set([1]) }))
  for (const url of ['/returned', '/written']) await app.inject({ url })
  t.match(logs, [{ msg: /data.user is a promise/ }, { msg: /data.tags is a Set/ }])
})
