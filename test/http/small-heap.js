// Sends small requests that try to cost much, and prints what each got. Run under a small heap.
import { type } from 'arktype'
import { App, createLogger } from 'larix'
import * as v from 'valibot'
import { z } from 'zod'

const MIB = 2 ** 20
const names = (count) => Array.from({ length: count }, (_, index) => `field${index}`)
const fields = (count, schema) => Object.fromEntries(names(count).map((name) => [name, schema]))
const list = (item, count) => `[${Array(count).fill(item)}]`
const underKey = (length, count) => `{"${'k'.repeat(length)}":${list(0, count)}}`

const LIBRARIES = {
  zod: {
    rows: (count) => z.array(z.object(fields(count, z.string()))),
    record: z.record(z.string(), z.array(z.string())),
  },
  'zod with a check': {
    rows: (count) => z.array(z.object(fields(count, z.string()))).refine(Boolean),
    record: z.record(z.string(), z.array(z.string())).refine(Boolean),
  },
  valibot: {
    rows: (count) => v.array(v.object(fields(count, v.string()))),
    record: v.record(v.string(), v.array(v.string())),
  },
  arktype: {
    rows: (count) => type(fields(count, 'string')).array(),
    record: type({ '[string]': 'string[]' }),
  },
}

const outcomes = {}
async function attempt(name, options, body, headers) {
  const app = new App({ logger: createLogger({ level: 'silent' }) })
  app.post('/', options, async (ctx) => ctx.render(await ctx.body.parse()))
  headers = { 'content-type': 'application/json', ...headers }
  const reply = await app.inject({ method: 'POST', url: '/', headers, body })
  outcomes[name] = { status: reply.status, size: reply.body.length }
}

for (const [name, { rows, record }] of Object.entries(LIBRARIES)) {
  await attempt(`${name}: a long key`, { body: record }, underKey(100_000, 1000))
  await attempt(`${name}: a longer key`, { body: record }, underKey(700_000, 130_000))
  await attempt(`${name}: the most wrong values`, { body: record }, underKey(200, 131_000))
  await attempt(`${name}: 1 MiB of {}`, { body: rows(3) }, list('{}', Math.floor(MIB / 3) - 1))
  await attempt(`${name}: many missing fields`, { body: rows(30) }, list('{}', 130_000))
}
await attempt('XML of a long key', {}, underKey(12_000, 6000), { accept: 'application/xml' })
console.log(JSON.stringify(outcomes))
