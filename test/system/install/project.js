// Makes a user's projects outside the checkout, and runs commands in them as that user would.
import { execFileSync } from 'node:child_process'
import {
  cpSync,
  existsSync,
  mkdtempSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'

export const CHECKOUT = join(import.meta.dirname, '../../..')
export const PREBUILD = `prebuilds/linux-${process.arch}/larix.glibc.node`
export const SOURCE_BUILD = 'build/Release/larix.node'

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'larix-install-')))
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))

// Without what npm and tap add, which would lend a project the checkout's tools.
const INHERITED = /^(LARIX_|TAP|_TAPJS|GIT_|npm_(?!config_)|npm_config_local_prefix$)/
const userEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !INHERITED.test(name))),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
}

export function run(cwd, command, args, env = {}) {
  const options = { cwd, env: { ...userEnv, ...env }, encoding: 'utf8', stdio: 'pipe' }
  // tap puts its loaders back into the NODE_OPTIONS of every child, so `env` takes them out.
  const line = ['-u', 'NODE_OPTIONS', command, ...args]
  return execFileSync('/usr/bin/env', line, { ...options, timeout: 240_000 }).trim()
}

export function newFolder() {
  return mkdtempSync(join(scratch, 'folder-'))
}

export function copyOf(folder) {
  const copy = newFolder()
  cpSync(folder, copy, { recursive: true, verbatimSymlinks: true })
  return copy
}

/** What a clone would hold if the working tree were committed. */
export function copySources() {
  const copy = newFolder()
  const listing = run(CHECKOUT, 'git', ['ls-files', '-z', '-co', '--exclude-standard'])
  for (const file of listing.split('\0')) {
    if (file && existsSync(join(CHECKOUT, file))) cpSync(join(CHECKOUT, file), join(copy, file))
  }
  return copy
}

/** A new project with larix installed from `spec`, and the two services. */
export function install(spec, flags = [], env = {}) {
  const project = newFolder()
  writeFileSync(join(project, 'package.json'), '{ "private": true }')
  for (const file of ['by-import.mjs', 'by-require.cjs', 'serve.cjs']) {
    cpSync(join(import.meta.dirname, file), join(project, file))
  }
  addPackages(project, [...flags, spec], env)
  return project
}

export function addPackages(project, args, env = {}) {
  run(project, 'npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', ...args], env)
}

/** From a copy, since packing compiles, and other tests are reading dist/. Gives that copy. */
export function packedClone() {
  const sources = copySources()
  symlinkSync(join(CHECKOUT, 'node_modules'), join(sources, 'node_modules'))
  run(sources, 'npm', ['pack', '--silent'])
  return sources
}

export function inPackage(project, path) {
  return join(project, 'node_modules/larix', path)
}

/** Checks that a service answers a request on `engine`, and returns the reason for that engine. */
export function serves(t, project, engine, args = ['by-import.mjs'], env = {}) {
  const { reason, ...outcome } = JSON.parse(run(project, process.execPath, args, env))
  const fastLane = engine === 'native' ? 1 : 0
  t.strictSame(outcome, { engine, body: { id: '7' }, fastLane }, `${args.join(' ')}: ${engine}`)
  return reason
}

/** Checks that both module systems serve on the given binary of the installed package. */
export function servesFrom(t, project, binary) {
  for (const service of ['by-import.mjs', 'by-require.cjs']) {
    t.equal(serves(t, project, 'native', [service]), `loaded ${inPackage(project, binary)}`)
  }
}
