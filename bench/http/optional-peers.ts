import { spawnSync } from 'node:child_process'
import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import type { ServerName } from './servers/job.js'

const SPECIFIERS: Partial<Record<ServerName, string[]>> = {
  uws: ['uWebSockets.js', '@trufflesuite/uws-js-unofficial'],
  bun: [`@oven/bun-${process.platform}-${process.arch.replace('arm64', 'aarch64')}/bin/bun`],
}

export function isOptional(server: ServerName): boolean {
  return server in SPECIFIERS
}

/** Looks in `directory`, then in the project, and for Bun last on the PATH. */
export function locatePeer(server: ServerName, directory: string | undefined): string | undefined {
  const origins = [...(directory ? [resolve(directory, 'package.json')] : []), import.meta.url]
  for (const origin of origins) {
    for (const specifier of SPECIFIERS[server] ?? []) {
      try {
        return createRequire(origin).resolve(specifier)
      } catch {
        // It is not installed there under this name.
      }
    }
  }
  return server === 'bun' && spawnSync('bun', ['--version']).status === 0 ? 'bun' : undefined
}
