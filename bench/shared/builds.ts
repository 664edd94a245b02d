// The builds of larix that can be raced: the working tree's, and that of any commit.
import { execFileSync } from 'node:child_process'
import * as fs from 'node:fs'
import { createRequire } from 'node:module'
import { delimiter, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { progress } from './format.js'
import type { CommandLine } from './options.js'
import { CACHE, outputOf, ROOT } from './project.js'

/** The URLs that stand for `larix`, `larix/middleware` and `larix/router`. */
export type Build = Readonly<Record<'main' | 'middleware' | 'router', string>>

const MODULES = join(ROOT, 'node_modules')

export const AGAINST_OPTION = {
  value: 'COMMIT',
  help: 'also measure larix as it was at that commit',
}

/** The working tree, and the commit that `--against` names. */
export function chooseBuilds(options: CommandLine<'against'>): { label: string; build: Build }[] {
  const commit = options.text('against')
  const earlier =
    commit === undefined ? [] : [{ label: `larix at ${commit}`, build: buildOf(commit) }]
  return [{ label: 'larix', build: buildOf(undefined) }, ...earlier]
}

/** A commit is compiled into the cache on first use. Without one, this is the working tree. */
export function buildOf(commit: string | undefined): Build {
  const folder = commit === undefined ? ROOT : cachedCheckout(commit)
  const require = createRequire(join(folder, 'package.json'))
  const urlOf = (name: string): string => pathToFileURL(require.resolve(name)).href
  return {
    main: urlOf('larix'),
    middleware: urlOf('larix/middleware'),
    router: urlOf('larix/router'),
  }
}

function cachedCheckout(commit: string): string {
  const hash = outputOf('git', ['rev-parse', '--verify', `${commit}^{commit}`])
  const folder = join(CACHE, `commit-${hash}`)
  if (!fs.existsSync(folder)) compile(hash, folder)
  linkModules(folder)
  return folder
}

function compile(hash: string, folder: string): void {
  progress(`compiling ${hash.slice(0, 7)} into ${folder}`)
  fs.mkdirSync(CACHE, { recursive: true })
  const stage = fs.mkdtempSync(join(CACHE, 'compiling-'))
  const env = {
    ...process.env,
    PATH: `${join(MODULES, '.bin')}${delimiter}${process.env.PATH}`,
    // Between releases, a commit's prebuilds can be older than its C++.
    npm_config_build_from_source: 'true',
  }
  const run = (program: string, ...args: string[]): unknown =>
    execFileSync(program, args, { cwd: stage, env, stdio: 'pipe' })
  try {
    outputOf('git', ['archive', `--output=${join(stage, 'commit.tar')}`, hash])
    run('tar', '-xf', 'commit.tar')
    fs.rmSync(join(stage, 'commit.tar'))
    linkModules(stage)
    run('npm', 'run', 'prepare')
    // Renamed last, so that a build that was cut short is never taken for a whole one.
    fs.renameSync(stage, folder)
  } finally {
    fs.rmSync(stage, { recursive: true, force: true })
  }
}

/** Every build gets the libraries of the working tree, so that only larix differs. */
function linkModules(folder: string): void {
  const link = join(folder, 'node_modules')
  const target = fs.realpathSync(MODULES)
  if (fs.existsSync(link) && fs.realpathSync(link) === target) return
  fs.rmSync(link, { force: true })
  fs.symlinkSync(target, link, 'junction')
}
