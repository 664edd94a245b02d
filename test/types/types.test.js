import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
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

t.test('without the package typebox, a plain schema is unknown, and not any', async (t) => {
  // Outside the project, where the dev dependencies do not resolve.
  const away = mkdtempSync(join(tmpdir(), 'larix-'))
  t.teardown(() => rmSync(away, { recursive: true }))
  cpSync(join(ROOT, 'dist/json-schema/value-of.d.ts'), join(away, 'value-of.d.ts'))
  const source = `import type { ValueOf } from './value-of.js'
    declare const value: ValueOf<{ type: 'string' }>
    // @ts-expect-error It is unknown.
    value.length`
  writeFileSync(join(away, 'program.ts'), source)
  t.strictSame(
    compile([join(away, 'program.ts')], { types: [], lib: ['lib.es5.d.ts'], skipLibCheck: false }),
    [],
  )
})
