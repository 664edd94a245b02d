import assert from 'node:assert/strict'
import fc from 'fast-check'
import { XMLValidator } from 'fast-xml-parser'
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

/** Markup, with the value that it must be read as. */
interface Sample<Value> {
  readonly markup: string
  readonly value: Value
}

type Element = Sample<unknown> & { readonly name: string }

const name = fc.constantFrom('a', 'b', 'x:y', 'é-1.', '_', 'toString')
const space = fc.constantFrom('', ' ', '\r\n\t')
const plain = soupOf(...'a é🌲<>&"\'\t\n]')
const reference = (char: string): string => `&#x${char.codePointAt(0)!.toString(16)};`

const content: fc.Arbitrary<Sample<string>> = fc.oneof(
  plain.map((value) => ({
    value,
    markup: value
      .replaceAll('&', '&amp;')
      .replaceAll('<', '&lt;')
      .replaceAll('>', '&gt;')
      .replaceAll('\n', '\r\n'),
  })),
  plain.map((value) => ({ value, markup: value.replace(/./gsu, reference) })),
  plain
    .filter((value) => !value.includes(']]>'))
    .map((value) => ({ value, markup: `<![CDATA[${value}]]>` })),
  plain.map((text) => ({ value: '', markup: `<!--${text}-->` })),
  plain.map((text) => ({ value: '', markup: `<?note ${text}?>` })),
)

const { element } = fc.letrec<{ element: Element }>((tie) => ({
  element: fc
    .tuple(
      name,
      fc.dictionary(name, plain, { maxKeys: 2 }),
      fc.array(fc.oneof({ maxDepth: 4 }, content, tie('element')), { maxLength: 4 }),
      space,
      fc.constantFrom('"', "'"),
    )
    .map(([name, attributes, children, gap, quote]) => {
      const pairs = Object.entries(attributes)
      const written = pairs.map(
        ([key, text]) => ` ${key}${gap}=${quote}${text.replace(/[<&"'\t\n]/g, reference)}${quote}`,
      )
      const start = `<${name}${written.join('')}${gap}`
      const inner = children.map(({ markup }) => markup).join('')
      const markup = inner === '' ? `${start}/>` : `${start}>${inner}</${name}${gap}>`
      return { name, markup, value: valueOf(pairs, children) }
    }),
}))

function valueOf(attributes: [string, string][], children: (Sample<string> | Element)[]): unknown {
  const elements = children.filter((child) => 'name' in child)
  const text = children.map((child) => ('name' in child ? '' : child.value)).join('')
  const fields = [
    ...attributes.map(([key, value]) => [`@${key}`, value]),
    ...elements.map(({ name }) => {
      const values = elements.filter((other) => other.name === name).map(({ value }) => value)
      return [name, values.length === 1 ? values[0] : values]
    }),
  ]
  if (fields.length === 0) return text
  return Object.fromEntries(text.trim() === '' ? fields : [...fields, ['#text', text]])
}

/** Documents are read as they were made, and what we write is well-formed and reads back. */
export const xml: Target = () => {
  const app = quietApp()
  let data: unknown
  app.post('/', async (ctx) => [await ctx.body.xml()])
  app.get('/', (ctx) => ctx.xml(data))
  const read = (body: string | Buffer): ReturnType<typeof post> => post(app, 'text/xml', body)
  const prolog = fc.constantFrom('', '<?xml version="1.0"?>\n', '<!DOCTYPE a [<!ENTITY b ">">]>')
  return [
    holds(fc.tuple(prolog, element), async ([start, { markup, value }]) => {
      assert.deepEqual((await read(start + markup)).json(), [value])
    }),
    holds(fc.tuple(element, fc.nat(), damage), async ([{ markup }, cut, harm]) => {
      const bytes = Buffer.from(markup)
      assert.equal((await read(bytes.subarray(0, cut % bytes.length))).status, 400)
      assertHarmless(await read(harm(bytes)))
    }),
    holds(fc.tuple(anyText, plain), async ([key, text]) => {
      data = { [`k${key}`]: [text, `\r${text}`] }
      const document = (await app.inject({ url: '/' })).text()
      assert.equal(XMLValidator.validate(document), true)
      const [fields] = (await read(document)).json<[object]>()
      assert.deepEqual(Object.values(fields), Object.values(data as object))
    }),
  ]
}
