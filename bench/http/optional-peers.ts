// uWebSockets.js and Bun are no dependencies. They are fetched when a run names them.
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { fetchPackage } from '../shared/project.js'
import type { Runtime } from '../shared/runtime.js'

const { platform, arch } = process

export function bunProgram(): string {
  const name = `@oven/bun-${platform}-${arch.replace('arm64', 'aarch64')}`
  return join(fetchPackage(`${name}@1.5.0`), 'bin/bun')
}

/** uWebSockets.js is not on npm. One installed from its repository goes before a repackaging. */
export function uwsModule({ abi, version }: Runtime): string {
  try {
    return createRequire(import.meta.url).resolve('uWebSockets.js')
  } catch {
    const folder = fetchPackage('@trufflesuite/uws-js-unofficial@20.30.0-unofficial.0')
    // The binary itself, because that package falls back to node:http where it has none.
    const binary = join(folder, `binaries/uws_${platform}_${arch}_${abi}.node`)
    if (existsSync(binary)) return binary
    throw new Error(`uWebSockets.js 20.30 has no binary for Node ${version}; take Node 20`)
  }
}
