import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export type Cost = Record<'cpuSeconds' | 'instantiations', number>

const TSC = createRequire(import.meta.url).resolve('typescript/bin/tsc')
const FLAGS =
  '--noEmit --strict --skipLibCheck --target es2023 --module nodenext --types node --extendedDiagnostics'

/** tsc's own times are by the clock, which on a busy machine says little. */
const REPORT_CPU = "process.on('exit', () => console.log('CPU:', `${process.cpuUsage().user}`))"

/** Type-checks one file in a fresh `tsc`. Throws if it has errors. */
export function typeCheck(source: string): Cost {
  // Inside the project, where `larix` and `zod` resolve.
  const directory = mkdtempSync(fileURLToPath(new URL('app-', import.meta.url)))
  try {
    writeFileSync(join(directory, 'app.ts'), source)
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      ['--import', `data:text/javascript,${REPORT_CPU}`, TSC, ...FLAGS.split(' '), 'app.ts'],
      { cwd: directory, encoding: 'utf8' },
    )
    if (status !== 0) throw new Error(`tsc failed:\n${(stdout + stderr).slice(0, 2000)}`)
    return {
      cpuSeconds: figure(stdout, 'CPU') / 1e6,
      instantiations: figure(stdout, 'Instantiations'),
    }
  } finally {
    rmSync(directory, { recursive: true })
  }
}

function figure(diagnostics: string, name: string): number {
  const match = new RegExp(`^${name}: +([\\d.]+)`, 'm').exec(diagnostics)
  if (!match) throw new Error(`tsc did not print "${name}"`)
  return Number(match[1])
}
