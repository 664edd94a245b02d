import { spawnSync, type SpawnSyncOptions } from 'node:child_process'

/** Runs a command and returns what it printed. Its errors show only if it fails. */
export function run(command: string, args: readonly string[], options?: SpawnSyncOptions): string {
  const { error, status, signal, stdout, stderr } = spawnSync(command, args, {
    timeout: 600_000,
    maxBuffer: 2 ** 26,
    ...options,
    encoding: 'utf8',
  })
  if (status === 0) return stdout?.trim() ?? ''
  const cause = error?.message ?? signal ?? `status ${status}`
  throw new Error(`${command} ${args.join(' ')} failed: ${cause}\n${stdout ?? ''}${stderr ?? ''}`)
}
