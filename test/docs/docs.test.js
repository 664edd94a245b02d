// Compiles and runs each `ts` block of the docs. A comment `// → text` says what the block prints.
// Arguments, as in `node test/docs/docs.test.js routing`, choose the pages whose examples run.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import { ROOT, startNode } from '../support/process.js'
import { compile, scratchFolder } from '../support/typescript.js'

const docs = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'))
const pages = ['README.md', 'CONTRIBUTING.md', ...docs.map((name) => `docs/${name}`)].map(
  (name) => ({
    name,
    text: readFileSync(join(ROOT, name), 'utf8').replaceAll('\r', ''),
  }),
)

const folder = scratchFolder(t)
const wanted = process.argv.slice(2)
const chosen = pages.filter(
  ({ name }) => wanted.length === 0 || wanted.includes(basename(name, '.md')),
)
const examples = chosen.flatMap(({ name, text }) =>
  [...text.matchAll(/^```ts\n([^]*?)^```$/gm)].map(({ 1: code, index }) => {
    const line = text.slice(0, index).split('\n').length
    const file = join(folder, `${basename(name, '.md')}-${line}.ts`)
    writeFileSync(file, code)
    return { place: `${name}:${line}`, code, file }
  }),
)

t.test('the examples compile', async (t) => {
  t.ok(examples.length > 0)
  t.strictSame(
    compile(
      examples.map(({ file }) => file),
      { noEmit: false },
    ),
    [],
  )
})

for (const { place, code, file } of examples) {
  t.test(`the example at ${place} runs and prints what it says`, async (t) => {
    const url = pathToFileURL(file.replace(/ts$/, 'js'))
    const script = `await import(${JSON.stringify(url)}); process.stdout.write('', () => process.exit())`
    const child = startNode(t, ['--input-type=module', '-e', script], {
      PORT: '0',
      HOST: '127.0.0.1',
      LARIX_ENGINE: '',
    })
    const [status] = await child.exited
    const expected = [...code.matchAll(/\/\/ → (.*)/g)].map((match) => `${match[1]}\n`).join('')
    t.strictSame([status, child.output], [0, expected])
  })
}

t.test('links lead to files and headings that exist', async (t) => {
  const anchorsOf = (text) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )
  const broken = pages.flatMap(({ name, text }) =>
    [...text.replace(/^```[^]*?^```|`.*?`/gm, '').matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, path, anchor]) => {
        const file = join(ROOT, path ? join(dirname(name), path) : name)
        return (
          !existsSync(file) || (anchor && !anchorsOf(readFileSync(file, 'utf8')).includes(anchor))
        )
      })
      .map(([link]) => `${name}: ${link}`),
  )
  t.strictSame(broken, [])
})

t.test('the API reference names every export that exists at run time', async (t) => {
  const { text } = pages.find(({ name }) => name === 'docs/api.md')
  const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
  const entries = Object.keys(exports).filter((entry) => exports[entry].types)
  const modules = await Promise.all(entries.map((entry) => import(entry.replace('.', 'larix'))))
  t.strictSame(
    modules.flatMap(Object.keys).filter((name) => !new RegExp(`[\` ]${name}\\b`).test(text)),
    [],
  )
})
