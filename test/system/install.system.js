import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { buildSync } from 'esbuild'
import t from 'tap'
import {
  addPackages,
  CHECKOUT,
  copyOf,
  inPackage,
  install,
  newFolder,
  packedClone,
  PREBUILD,
  run,
  serves,
  servesFrom,
  SOURCE_BUILD,
} from './install/project.js'
import { servesFirstExample, tarballIn } from './install/readme.js'

function withoutPrebuilds(tarball) {
  const folder = newFolder()
  run(folder, 'tar', ['-xzf', tarball, '--exclude', 'package/prebuilds'])
  run(folder, 'tar', ['-czf', 'larix.tgz', 'package'])
  return join(folder, 'larix.tgz')
}

function compileOtherInterface() {
  const folder = newFolder()
  const headers = join(CHECKOUT, 'node_modules/node-api-headers/include')
  const source = join(import.meta.dirname, 'install/other-interface.cc')
  run(folder, 'g++', ['-shared', '-fPIC', '-I', headers, '-o', 'other.node', source])
  return fs.readFileSync(join(folder, 'other.node'))
}

function withFile(path, bytes) {
  const project = copyOf(installed)
  fs.mkdirSync(dirname(inPackage(project, path)), { recursive: true })
  fs.writeFileSync(inPackage(project, path), bytes)
  return project
}

const evaluate = (project, script) => run(project, process.execPath, ['-e', script])

const tarball = tarballIn(packedClone())
const bareTarball = withoutPrebuilds(tarball)
const installed = install(tarball)
const binary = fs.readFileSync(inPackage(installed, PREBUILD))
const half = binary.subarray(0, binary.length >> 1)
const otherInterface = compileOtherInterface()

t.test('the tarball installs without compiling and serves on the prebuild', async (t) => {
  servesFrom(t, installed, PREBUILD)
  t.notOk(fs.existsSync(inPackage(installed, 'build')))
})

t.test('the tarball serves on the prebuild after --ignore-scripts', async (t) => {
  servesFrom(t, install(tarball, ['--ignore-scripts']), PREBUILD)
})

t.test("the README's first example serves", (t) => servesFirstExample(t, installed))

t.test('the package has its changelog, with its version', async (t) => {
  const read = (file) => fs.readFileSync(inPackage(installed, file), 'utf8')
  t.equal(/^## (\S+)/m.exec(read('CHANGELOG.md'))[1], JSON.parse(read('package.json')).version)
})

t.test('every entry point loads by import and by require, given its packages', async (t) => {
  const peers = {
    './json-schema': ['ajv@8', 'ajv-formats'],
    './otel': ['@opentelemetry/api'],
  }
  const { exports } = JSON.parse(fs.readFileSync(inPackage(installed, 'package.json')))
  for (const entry of Object.keys(exports).filter((entry) => !entry.endsWith('.json'))) {
    const project = peers[entry] ? copyOf(installed) : installed
    if (peers[entry]) addPackages(project, peers[entry])
    const name = JSON.stringify(join('larix', entry))
    const script = `import(${name}).then((all) => console.log(all === require(${name})))`
    t.equal(evaluate(project, script), 'true', name)
  }
})

const USE_JSON_SCHEMA = "require('larix/json-schema').fromJsonSchema({ type: 'string' })"
const NEEDS_AJV = /npm install ajv@8 ajv-formats/

t.test('an entry point names the package that it lacks', async (t) => {
  t.throws(() => evaluate(installed, USE_JSON_SCHEMA), NEEDS_AJV)
  t.throws(() => evaluate(installed, "require('larix/otel').tracing()"), /'@opentelemetry\/api'/)
})

t.test('the client needs no other package', async (t) => {
  const project = newFolder()
  fs.cpSync(inPackage(installed, ''), inPackage(project, ''), { recursive: true })
  const script = `require('larix/client')
    .createClient('http://api.test', { fetch: (request) => Response.json(request.url) })
    .get('/users/:id', { params: { id: 7 } })
    .then((reply) => console.log(reply.data))`
  t.equal(evaluate(project, script), 'http://api.test/users/7')
})

t.test('a project with old versions of the optional packages can install it', async (t) => {
  const old = ['ajv@6', 'express@4', '@sinclair/typebox@0.27', 'jose@4', '@opentelemetry/api@1.0']
  const project = install(tarball, ['--strict-peer-deps', ...old])
  servesFrom(t, project, PREBUILD)
  t.throws(() => evaluate(project, USE_JSON_SCHEMA), NEEDS_AJV)
})

t.test('publint and attw accept the tarball', async (t) => {
  const lint = (tool, ...args) => run(installed, join(CHECKOUT, 'node_modules/.bin', tool), args)
  t.match(lint('publint', 'run', tarball, '--strict'), /All good/)
  // The package is ESM alone, which every Node that it supports can require().
  t.doesNotThrow(() => lint('attw', tarball, '--profile', 'esm-only', '--no-definitely-typed'))
})

t.test('without a prebuild, installing compiles the addon', async (t) => {
  servesFrom(t, install(bareTarball), SOURCE_BUILD)
})

t.test('without a prebuild or a compiler, installing leaves the TypeScript engine', async (t) => {
  const PATH = newFolder()
  for (const command of ['node', 'npm', 'sh']) {
    fs.symlinkSync(run(PATH, 'sh', ['-c', `command -v ${command}`]), join(PATH, command))
  }
  const project = install(bareTarball, [], { PATH })
  t.match(serves(t, project, 'js'), /no prebuild for linux-.* and no source build/)
  t.throws(
    () => run(project, process.execPath, ['by-import.mjs'], { LARIX_ENGINE: 'native' }),
    /The native engine was asked for, but .* no prebuild/,
  )
})

const unusable = [
  ['an empty', '', /too short/],
  ['a garbled', 'not a binary\n'.repeat(100), /invalid ELF header/],
  ['a truncated', half, /truncated/],
  ['a half-written', Buffer.concat([half], binary.length), /truncated/],
  ["another release's", otherInterface, /interface version 9999, not \d+/],
]

for (const [kind, bytes, reason] of unusable) {
  t.test(`${kind} prebuild leaves the TypeScript engine`, async (t) => {
    t.match(serves(t, withFile(PREBUILD, bytes), 'js'), reason)
  })

  t.test(`${kind} source build does not hide the prebuild`, async (t) => {
    const project = withFile(SOURCE_BUILD, bytes)
    const [choice, passedOver] = serves(t, project, 'native').split('; ')
    t.equal(choice, `loaded ${inPackage(project, PREBUILD)}`)
    t.match(passedOver, reason)
  })
}

t.test('npm rebuild compiles a stand-in for a damaged prebuild', async (t) => {
  const project = withFile(PREBUILD, half)
  run(project, 'npm', ['rebuild', 'larix'])
  servesFrom(t, project, SOURCE_BUILD)
})

t.test('a source build goes first until its sources change', async (t) => {
  const project = withFile(SOURCE_BUILD, binary)
  servesFrom(t, project, SOURCE_BUILD)
  const later = new Date(Date.now() + 60_000)
  fs.utimesSync(inPackage(project, 'native/binding.cc'), later, later)
  servesFrom(t, project, PREBUILD)
})

t.test('a glibc system never tries the musl binary', async (t) => {
  const project = withFile(PREBUILD.replace('glibc', 'musl'), binary)
  fs.rmSync(inPackage(project, PREBUILD))
  t.match(serves(t, project, 'js', undefined, { LIBC: 'musl' }), /no prebuild for linux-.*glibc/)
})

t.test('--no-addons leaves the TypeScript engine', async (t) => {
  t.match(serves(t, installed, 'js', ['--no-addons', 'by-import.mjs']), /addons is disabled/)
})

t.test('both engines serve where code generation is forbidden', async (t) => {
  const args = ['--disallow-code-generation-from-strings', 'by-import.mjs']
  serves(t, installed, 'native', args)
  serves(t, installed, 'js', args, { LARIX_ENGINE: 'js' })
})

for (const [format, bundle] of Object.entries({ esm: 'bundle.mjs', cjs: 'bundle.cjs' })) {
  t.test(`an esbuild bundle in ${format} format serves wherever it is put`, async (t) => {
    const { warnings } = buildSync({
      entryPoints: [join(installed, 'by-import.mjs')],
      outfile: join(installed, bundle),
      bundle: true,
      platform: 'node',
      format,
    })
    t.strictSame(warnings, [])
    t.equal(serves(t, installed, 'native', [bundle]), `loaded ${inPackage(installed, PREBUILD)}`)

    const elsewhere = newFolder()
    fs.cpSync(join(installed, bundle), join(elsewhere, bundle))
    t.match(serves(t, elsewhere, 'js', [bundle]), /bundled .* LARIX_ADDON/)
    fs.writeFileSync(join(elsewhere, 'larix.node'), binary)
    serves(t, elsewhere, 'native', [bundle], { LARIX_ADDON: 'larix.node' })
  })
}
