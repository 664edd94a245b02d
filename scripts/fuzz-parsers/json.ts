import assert from 'node:assert/strict'
import fc from 'fast-check'
import { anyText, assertHarmless, holds, post, quietApp, type Target } from './support.js'

const LIMITS = { depth: 4, keys: 3, values: 12 }

/** The limits against a plain count, and BigInts against their digits. */
export const json: Target = () => {
  const app = quietApp({ limits: LIMITS })
  let reply: unknown
  app.post('/', async (ctx) => [await ctx.body.json()])
  app.get('/', () => reply)
  const key = fc.constantFrom('a', 'b', 'c', 'd', '0', '__proto__', 'constructor', 'prototype')
  const values = fc.anything({
    key,
    values: [fc.constant(null), fc.nat(), anyText],
    maxDepth: 5,
    maxKeys: 4,
  })
  return [
    holds(values, async (value) => {
      const text = JSON.stringify(value)
      const reply = await post(app, 'application/json', text)
      const all = valuesOf(JSON.parse(text), 1)
      if (all.length <= LIMITS.values && all.every(Boolean)) assert.equal(reply.text(), `[${text}]`)
      else assert.equal(reply.status, 400)
    }),
    holds(fc.array(fc.oneof(fc.bigInt(), anyText)), async (items) => {
      reply = items
      const texts = items.map((item) =>
        typeof item === 'bigint' ? `${item}` : JSON.stringify(item),
      )
      assert.equal((await app.inject({ url: '/' })).text(), `[${texts.join()}]`)
    }),
  ]
}

/** For each value, whether it keeps the rules. */
function valuesOf(value: unknown, depth: number): boolean[] {
  if (typeof value !== 'object' || value === null) return [true]
  const entries = Object.entries(value as Record<string, unknown>)
  const setsPrototype = entries.some(
    ([key, child]) =>
      key === '__proto__' || (key === 'constructor' && Object.hasOwn(child ?? {}, 'prototype')),
  )
  const fits = depth <= LIMITS.depth && (Array.isArray(value) || entries.length <= LIMITS.keys)
  return [fits && !setsPrototype, ...entries.flatMap(([, child]) => valuesOf(child, depth + 1))]
}

/** Text comes back from each Unicode encoding, and no bytes or label do harm. */
export const text: Target = () => {
  const app = quietApp()
  app.post('/', async (ctx) => [await ctx.body.text()])
  const encoders = fc.constantFrom(
    (text: string) => Buffer.from(text),
    (text: string) => Buffer.from(text, 'utf16le'),
    (text: string) => Buffer.from(text, 'utf16le').swap16(),
  )
  const labels = fc.constantFrom(
    'utf8',
    'UTF-16',
    'latin1',
    'cp932',
    'gbk',
    'ascii',
    'utf-32',
    '""',
    'x',
  )
  return [
    holds(
      fc.tuple(anyText, encoders, fc.constantFrom('', '\uFEFF')),
      async ([text, encode, mark]) => {
        assert.deepEqual((await post(app, 'text/plain', encode(`${mark}ab${text}`))).json(), [
          `ab${text}`,
        ])
      },
    ),
    holds(fc.tuple(fc.uint8Array(), labels), async ([bytes, label]) => {
      assertHarmless(await post(app, `text/plain; charset=${label}`, Buffer.from(bytes)))
    }),
  ]
}
