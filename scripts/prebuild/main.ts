// Usage: npm run prebuild [-- target...]
// Builds and runs each binary in a copy of the package. prebuilds/ changes only if all of them pass.
import { cpSync, mkdtempSync, realpathSync, rmSync, statSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { build } from './build.js'
import { checkImports } from './imports.js'
import { run } from './run.js'
import { runOn } from './runtimes.js'
import { ROOT, sourceHash, SUPPORT } from './sources.js'
import { binaryPath, chooseTargets, type Target } from './targets.js'
import { requireTools } from './tools.js'

const PROBE = 'out/scripts/prebuild/probe.js'

function copyPackage(stage: string): void {
  for (const path of ['package.json', 'native', SUPPORT, PROBE, 'test/router/routing.json']) {
    cpSync(join(ROOT, path), join(stage, path), { recursive: true })
  }
  symlinkSync(join(ROOT, 'node_modules'), join(stage, 'node_modules'), 'junction')
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc')
  run(process.execPath, [tsc, '-p', ROOT, '--noCheck', '--outDir', join(stage, 'dist')])
  run(process.execPath, [join(ROOT, 'scripts/join-modules.js'), join(stage, 'dist')])
}

function prebuild(targets: readonly Target[], stage: string): void {
  const hash = sourceHash()
  copyPackage(stage)
  for (const target of targets) {
    build(target, stage, hash)
    const file = join(stage, binaryPath(target))
    const size = Math.round(statSync(file).size / 1024)
    console.log(`${target.name}: ${size} KiB, needs ${checkImports(target, file)}`)
  }
  // With all of them in place, so that each runtime has to pick its own.
  rmSync(join(stage, 'build'), { recursive: true, force: true })
  for (const target of targets) {
    const report = runOn(target, stage, [PROBE, binaryPath(target), hash]).trim()
    // A runtime also exits with 0 when it just runs out of things to wait for.
    if (!/^passed /m.test(report)) throw new Error(`${target.name} did not finish: ${report}`)
    console.log(`${target.name}: ${report}`)
  }
  for (const path of targets.map(binaryPath)) {
    // Writing into a binary would crash any process that has it loaded.
    rmSync(join(ROOT, path), { force: true })
    cpSync(join(stage, path), join(ROOT, path))
  }
}

const targets = chooseTargets(process.argv.slice(2))
requireTools(targets)
delete process.env.LARIX_ADDON
delete process.env.LARIX_ENGINE
const stage = realpathSync.native(mkdtempSync(join(tmpdir(), 'larix-prebuild-')))
try {
  prebuild(targets, stage)
} finally {
  rmSync(stage, { recursive: true, force: true })
}
