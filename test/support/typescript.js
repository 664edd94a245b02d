import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { ROOT } from './process.js'

/** A folder inside the package, where `larix` and the dev dependencies resolve. */
export function scratchFolder(t) {
  mkdirSync(join(ROOT, 'out'), { recursive: true })
  const folder = mkdtempSync(join(ROOT, 'out', 'scratch-'))
  t.teardown(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** Compiles as a strict user's project would, and gives the errors. */
export function compile(files, options = {}) {
  const program = ts.createProgram(files, {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
    types: ['node'],
    ...options,
  })
  const host = {
    getCanonicalFileName: (name) => name,
    getCurrentDirectory: () => ROOT,
    getNewLine: () => '\n',
  }
  const problems = [...ts.getPreEmitDiagnostics(program), ...program.emit().diagnostics]
  return problems.map((problem) => ts.formatDiagnostic(problem, host))
}
