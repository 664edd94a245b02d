import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { build } from 'esbuild'
import t from 'tap'
import { ROOT, startNode } from '../support/process.js'

const PROGRAM = `const { fromJsonSchema } = require('larix/json-schema')
const { validate } = fromJsonSchema({ type: 'string', format: 'email' })['~standard']
console.log(validate('a').issues[0].message)`

/** A project that has larix, outside this one, so that the dev dependencies do not resolve. */
function project(t) {
  const folder = mkdtempSync(join(tmpdir(), 'larix-'))
  t.teardown(() => rmSync(folder, { recursive: true }))
  const modules = join(folder, 'node_modules')
  for (const path of ['package.json', 'dist/joined', 'dist/json-schema/load-ajv.cjs']) {
    cpSync(join(ROOT, path), join(modules, 'larix', path), { recursive: true })
  }
  writeFileSync(join(folder, 'main.cjs'), PROGRAM)
  const link = (name) =>
    symlinkSync(join(ROOT, 'node_modules', name), join(modules, name), 'junction')
  const run = async (file = 'main.cjs') => {
    const child = startNode(t, [join(folder, file)])
    await child.exited
    return child.output
  }
  return { folder, modules, link, run }
}

t.test('says what to install for a missing or old Ajv, or missing formats', async (t) => {
  const { modules, link, run } = project(t)
  const advice = /needs Ajv 8.12 or later and ajv-formats: npm install ajv@8 ajv-formats/
  t.match(await run(), advice)
  mkdirSync(join(modules, 'ajv'))
  for (const version of ['6.12.6', '8.11.2']) {
    writeFileSync(join(modules, 'ajv/package.json'), JSON.stringify({ version }))
    const output = await run()
    t.match(output, advice)
    t.match(output, `Found Ajv ${version}`)
  }
  rmSync(join(modules, 'ajv'), { recursive: true })
  link('ajv')
  t.match(await run(), advice)
})

t.test('loads by require, and runs from a bundle', async (t) => {
  const { folder, modules, link, run } = project(t)
  for (const name of ['ajv', 'ajv-formats']) link(name)
  t.match(await run(), /^must match format "email"/m)
  const entryPoints = [join(folder, 'main.cjs')]
  await build({ entryPoints, outfile: join(folder, 'all.cjs'), bundle: true, platform: 'node' })
  rmSync(modules, { recursive: true })
  t.match(await run('all.cjs'), /^must match format "email"/m)
})
