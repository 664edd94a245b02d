import { createHash } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

/** The checkout, seen from out/scripts/prebuild. */
export const ROOT = join(import.meta.dirname, '../../..')
export const SUPPORT = 'scripts/prebuild/support'

export interface GypTarget {
  readonly sources: readonly string[]
  readonly defines: readonly string[]
  readonly cflags_cc: readonly string[]
  readonly ldflags?: readonly string[]
}

/** binding.gyp is the one list of sources and flags. It is kept as plain JSON for this. */
export function readGypTarget(): GypTarget {
  const gyp = JSON.parse(readFileSync(join(ROOT, 'binding.gyp'), 'utf8')) as {
    targets: [GypTarget]
  }
  return gyp.targets[0]
}

/** Of every file that decides what a binary holds, whatever its line endings. */
export function sourceHash(): string {
  const files = ['binding.gyp', 'scripts/prebuild/build.ts', ...list('native'), ...list(SUPPORT)]
  const hash = createHash('sha256')
  for (const file of files.sort()) {
    hash.update(`${file}\0${readFileSync(join(ROOT, file), 'utf8').replaceAll('\r\n', '\n')}\0`)
  }
  return hash.digest('hex').slice(0, 32)
}

function list(folder: string): string[] {
  return readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.(cc|h|map)$/.test(name))
    .map((name) => `${folder}/${name.replaceAll('\\', '/')}`)
}
