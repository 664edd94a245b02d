import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { isHost, muslLinker, type Target } from './targets.js'

/** Commands, each with the Debian package that has it. */
type Tools = Readonly<Record<string, string>>

const GYP_TOOLS: Tools = { 'g++': 'g++', make: 'make', python3: 'python3', readelf: 'binutils' }

const ARM64_TOOLS: Tools = {
  ...GYP_TOOLS,
  'aarch64-linux-gnu-g++': 'g++-aarch64-linux-gnu',
  'qemu-aarch64': 'qemu-user',
}

/** For building and running a target on linux-x64. */
const CROSS_TOOLS: Readonly<Record<string, Tools>> = {
  'linux-arm64': ARM64_TOOLS,
  'linux-x64-musl': { ...GYP_TOOLS, 'x86_64-linux-musl-gcc': 'musl-dev' },
  'linux-arm64-musl': { ...ARM64_TOOLS, 'aarch64-linux-musl-gcc': 'musl-dev:arm64' },
  'win32-x64': { 'x86_64-w64-mingw32-g++-posix': 'g++-mingw-w64-x86-64-posix', wine: 'wine' },
}

/** Names all that is missing at once, before anything is built. */
export function requireTools(targets: readonly Target[]): void {
  const missing = targets
    .flatMap((target) => Object.entries(toolsFor(target)))
    .filter(([command]) => !isOnPath(command))
    .map(([, debianPackage]) => debianPackage)
  if (missing.length === 0) return
  const isForeign = missing.some((name) => name.endsWith(':arm64'))
  const first = isForeign ? 'dpkg --add-architecture arm64 && apt-get update && ' : ''
  throw new Error(
    `Tools are missing. Run: ${first}apt-get install ${[...new Set(missing)].join(' ')}`,
  )
}

function toolsFor(target: Target): Tools {
  if (isHost(target)) return target.platform === 'linux' ? GYP_TOOLS : {}
  // An ARM machine builds for musl with its own compiler.
  if (
    target.name === 'linux-arm64-musl' &&
    process.platform === 'linux' &&
    process.arch === 'arm64'
  ) {
    return { ...GYP_TOOLS, [muslLinker(target)]: 'musl-dev' }
  }
  const tools = CROSS_TOOLS[target.name]
  if (tools && process.platform === 'linux' && process.arch === 'x64') return tools
  throw new Error(`${target.name} cannot be built on ${process.platform}-${process.arch}`)
}

function isOnPath(command: string): boolean {
  const folders = process.env.PATH?.split(delimiter) ?? []
  return folders.some((folder) => existsSync(join(folder, command)))
}
