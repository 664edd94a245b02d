import { execFileSync } from 'node:child_process'
import { homedir } from 'node:os'
import { join } from 'node:path'

/** This file runs from out/bench/shared. */
export const ROOT = join(import.meta.dirname, '../../..')

export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'larix')

/** Runs a command and gives what it printed. Its errors show as they come. */
export function outputOf(program: string, args: readonly string[]): string {
  return execFileSync(program, args, {
    cwd: ROOT,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  }).trim()
}

/** Unpacks `name@version` from npm into the cache, once, and gives its folder. */
export function fetchPackage(specifier: string): string {
  return outputOf(join(ROOT, 'scripts/prebuild/fetch-runtime.sh'), [specifier])
}
