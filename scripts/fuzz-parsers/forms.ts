import assert from 'node:assert/strict'
import { isUtf8 } from 'node:buffer'
import { Readable } from 'node:stream'
import fc from 'fast-check'
import { z } from 'zod'
import {
  anyText,
  assertHarmless,
  damage,
  holds,
  post,
  quietApp,
  soupOf,
  type Target,
} from './support.js'

const FORM = 'application/x-www-form-urlencoded'

/** Against Node's own reader, which differs only in replacing bytes that are not UTF-8. */
export const urlEncoded: Target = () => {
  const app = quietApp()
  app.post('/', (ctx) => ctx.body.form())
  app.get('/', (ctx) => ctx.query)
  const pieces = ['%', '%4', '%41', '%2b', '%26', '%C3', '%A9', '%C3%A9', '%F0%9F%8C%B2', '%00']
  const texts = soupOf(...pieces, ...'+=&ag7é', 'constructor', 'a'.repeat(40))
  return [
    holds(texts, async (text) => {
      const escaped = text.replaceAll('é', '%C3%A9')
      const parameters = new URLSearchParams(escaped)
      const expected = [...new Set(parameters.keys())].map((key) => {
        const values = parameters.getAll(key)
        return [key, values.length === 1 ? values[0] : values] as const
      })
      for (const reply of [
        await post(app, FORM, text),
        await app.inject({ url: `/?${escaped}` }),
      ]) {
        if (isUtf8(bytesOf(escaped))) assert.deepEqual(reply.json(), Object.fromEntries(expected))
        else assert.equal(reply.status, 400)
      }
    }),
  ]
}

function bytesOf(escaped: string): Buffer {
  const byte = (_: string, hex: string): string => String.fromCharCode(parseInt(hex, 16))
  return Buffer.from(escaped.replace(/%([\da-f]{2})/gi, byte), 'latin1')
}

/** Data comes back whichever way its keys are spelt, and no key does harm. */
export const nestedKeys: Target = () => {
  const Row = z.object({ name: z.string(), tags: z.array(z.string()) })
  const body = z.object({ ids: z.array(z.string()), one: Row, rows: z.array(Row) })
  const app = quietApp()
  app.post('/', { body }, (ctx) => ctx.input.body)
  app.post(
    '/any',
    { body: body.extend({ any: z.record(z.string(), z.any()) }).partial() },
    () => {},
  )

  const some = <Item>(item: fc.Arbitrary<Item>): fc.Arbitrary<Item[]> =>
    fc.array(item, { minLength: 1, maxLength: 12 })
  const row = fc.record({ name: anyText, tags: some(anyText) }, { noNullPrototype: true })
  const data = fc.record(
    { ids: some(anyText), one: row, rows: some(row) },
    { noNullPrototype: true },
  )
  const keys = soupOf(
    'ids',
    'rows',
    '&any',
    '&one',
    'name',
    '__proto__',
    'constructor',
    'prototype',
    '[]',
    '[0]',
    '[a]',
    '=1&',
    ...'[].0',
  )
  return [
    holds(fc.tuple(data, fc.infiniteStream(fc.nat(3))), async ([value, styles]) => {
      const pairs = flatten(value, '', () => styles.next().value as number)
      assert.deepEqual((await post(app, FORM, new URLSearchParams(pairs).toString())).json(), value)
    }),
    holds(keys, async (text) => assertHarmless(await post(app, FORM, text, '/any'))),
  ]
}

function flatten(value: unknown, key: string, nextStyle: () => number): [string, string][] {
  if (typeof value === 'string') return [[key, value]]
  const style = nextStyle()
  if (Array.isArray(value) && typeof value[0] === 'string' && style > 1) {
    return value.map((item: string) => [style === 2 ? key : `${key}[]`, item])
  }
  return Object.entries(value as object)
    .reverse()
    .flatMap(([name, child]) => {
      const inner = key === '' ? name : style % 2 === 0 ? `${key}[${name}]` : `${key}.${name}`
      return flatten(child, inner, nextStyle)
    })
}

const ENCODERS: Record<string, (bytes: Buffer) => string> = {
  binary: (bytes) => bytes.toString('latin1'),
  base64: (bytes) => bytes.toString('base64').replace(/.{7}/g, '$&\r\n'),
  'quoted-printable': (bytes) =>
    bytes.toString('hex').replace(/../g, '=$&').replace(/.{9}/g, '$&=\r\n'),
}

/** Parts come back however they are encoded and cut, and a damaged body gets an answer. */
export const multipart: Target = () => {
  const app = quietApp()
  app.post('/', async (ctx) => {
    const seen = []
    for await (const part of ctx.body.parts()) {
      const isFile = part.kind === 'file'
      const bytes = isFile ? Buffer.concat((await part.stream.toArray()) as Buffer[]) : part.value
      seen.push([part.name, isFile && part.filename, bytes.toString()])
    }
    return seen
  })
  const name = soupOf(...'aé" ;=\'').map((text) => `n${text}`)
  const part = fc.record({
    name,
    filename: fc.option(name, { nil: false as const }),
    content: fc.oneof(anyText, soupOf('\r\n', '--', 'edg.', '=')).map((text) => `text${text}`),
    encoding: fc.constantFrom(...Object.keys(ENCODERS)),
    quote: fc.constantFrom('%22', '\\"'),
  })
  const form = fc.array(part, { minLength: 1, maxLength: 4 }).map((parts) => {
    const pieces = parts.flatMap(({ name, filename, content, encoding, quote }) => {
      const quoted = (text: string): string => `"${text.replaceAll('"', quote)}"`
      const file = filename ? `; filename=${quoted(filename)}` : ''
      const head = `--edge\r\nContent-Disposition: form-data; name=${quoted(name)}${file}\r\nContent-Transfer-Encoding: ${encoding}\r\n\r\n`
      return [
        Buffer.from(head),
        Buffer.from(`${ENCODERS[encoding]!(Buffer.from(content))}\r\n`, 'latin1'),
      ]
    })
    const expected = parts.map(({ name, filename, content }) => [name, filename, content])
    return { bytes: Buffer.concat([...pieces, Buffer.from('--edge--\r\n')]), expected }
  })
  const send = (bytes: Buffer, step: number): ReturnType<typeof post> => {
    const chunks = []
    for (let at = 0; at < bytes.length; at += step) chunks.push(bytes.subarray(at, at + step))
    return post(app, 'multipart/form-data; boundary=edge', Readable.from(chunks))
  }
  const step = fc.integer({ min: 1, max: 200 })
  return [
    holds(fc.tuple(form, step), async ([{ bytes, expected }, size]) => {
      assert.deepEqual((await send(bytes, size)).json(), expected)
    }),
    holds(fc.tuple(form, step, damage), async ([{ bytes }, size, harm]) => {
      assertHarmless(await send(harm(bytes), size))
    }),
  ]
}
