import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

/** Runs a script of this folder in a process of its own, and gives the JSON that it prints. */
export function runNode(script, { flags = [], args = [], env = {} } = {}) {
  const file = fileURLToPath(new URL(script, import.meta.url))
  const { status, signal, stdout, stderr } = spawnSync(
    process.execPath,
    [...flags, file, ...args],
    // The test runner's loaders would slow the child down, and some of them generate code.
    { encoding: 'utf8', env: { ...process.env, NODE_OPTIONS: '', LARIX_ENGINE: '', ...env } },
  )
  if (status !== 0) throw new Error(`${script} ended with ${signal ?? status}\n${stderr}`)
  return JSON.parse(stdout)
}
