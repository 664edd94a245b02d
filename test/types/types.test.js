import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { ROOT } from '../support/process.js'
import { compile, scratchFolder } from '../support/typescript.js'

const folder = join(ROOT, 'test/types')
const files = readdirSync(folder).filter((name) => name.endsWith('.ts'))
const outDir = scratchFolder(t)

t.test('params, input, replies, state, services and the client have the right types', async (t) => {
  const options = {
    exactOptionalPropertyTypes: true,
    noUncheckedIndexedAccess: true,
    noEmit: false,
    declaration: true,
    emitDeclarationOnly: true,
    rootDir: folder,
    outDir,
  }
  const paths = files.map((name) => join(folder, name))
  t.strictSame(compile(paths, options), [])
})

t.test("a program's declarations need only larix's entry points", async (t) => {
  const text = readFileSync(join(outDir, 'client.d.ts'), 'utf8')
  t.match(text, /import\("larix"\)\.Route</)
  t.strictSame(text.match(/import\("\.[^"]*dist.*?"\)\.\w+/g), null)
})
