// What the check needs of the last release, in one committed file: a clone may have no history.
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { run } from '../prebuild/run.js'
import { ROOT } from '../prebuild/sources.js'

const ARCHIVE = join(ROOT, 'scripts/release/release.tar.gz')

/** The folder of the archive that holds the release's package.json and declaration files. */
export const TYPES = 'types'

/** The tests that use larix as its users do, and what they read: the manual and the examples. */
const CONTENTS = [
  ...[
    'app',
    'context',
    'docs',
    'examples',
    'middleware',
    'openapi',
    'router',
    'server',
    'support',
    'types',
  ].map((name) => `test/${name}`),
  ...['README.md', 'CONTRIBUTING.md', 'docs', 'out/examples', 'out/bench/tables', TYPES],
]

/** Unpacks below the package's root, where `larix` names the new build. Gives the folder. */
export function unpackRelease(): string {
  mkdirSync(join(ROOT, 'out'), { recursive: true })
  const folder = mkdtempSync(join(ROOT, 'out', 'release-'))
  run('tar', ['-xzf', ARCHIVE, '--no-same-owner', '-C', folder])
  return folder
}

/** Replaces the archive with one of `commit`. The same commit gives the same bytes. */
export function recordRelease(commit: string): void {
  const cwd = mkdtempSync(join(tmpdir(), 'larix-release-'))
  try {
    run('git', ['archive', `--output=${join(cwd, 'commit.tar')}`, commit], { cwd: ROOT })
    run('tar', ['-xf', 'commit.tar'], { cwd })
    symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'))
    run('npm', ['run', 'compile'], { cwd })
    run('npm', ['run', 'compile:tools'], { cwd })
    cpSync(join(cwd, 'package.json'), join(cwd, TYPES, 'package.json'))
    cpSync(join(cwd, 'dist'), join(cwd, TYPES, 'dist'), {
      recursive: true,
      filter: (path) => !/\.c?js$/.test(path),
    })
    const reproducible = ['--sort=name', '--mtime=@0', '--owner=0', '--group=0', '--numeric-owner']
    run('tar', ['-cf', ARCHIVE, '-I', 'gzip -9n', ...reproducible, ...CONTENTS], { cwd })
  } finally {
    rmSync(cwd, { recursive: true, force: true })
  }
}
