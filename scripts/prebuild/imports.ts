import { run } from './run.js'
import { SUPPORT } from './sources.js'
import { isHost, type Target } from './targets.js'

/** That of Node 20's own binaries. */
const GLIBC_FLOOR = '2.28'
const WINDOWS_LIBRARIES = ['kernel32.dll', 'msvcrt.dll']

/** Fails if a binary needs more than any system that runs Node has. Returns what it needs. */
export function checkImports(target: Target, file: string): string {
  if (target.platform === 'linux') return checkElf(target, file)
  if (isHost(target)) return 'the system libraries'
  const headers = run('x86_64-w64-mingw32-objdump', ['-p', file])
  return checkLibraries(file, captures(headers, /DLL Name: (\S+)/g), WINDOWS_LIBRARIES)
}

function checkElf({ libc }: Target, file: string): string {
  const listing = run('readelf', ['--wide', '--dynamic', '--dyn-syms', file])
  const symbols = captures(listing, / UND (\S+)/g)
  const fromCxx = symbols.filter((symbol) => /^_Z|@(GLIBCXX|CXXABI|GCC)_/.test(symbol))
  if (fromCxx.length > 0) {
    throw new Error(
      `${file} needs the C++ library for ${fromCxx.join(', ')}. ` +
        `Do without, or define them in ${SUPPORT}/cxx-runtime.cc.`,
    )
  }
  const fromLibuv = captures(listing, / GLOBAL +\w+ +UND (uv_\w+)/g)
  if (fromLibuv.length > 0) {
    throw new Error(`${file} would not load without libuv. Make ${fromLibuv.join(', ')} weak.`)
  }
  const needed = captures(listing, /\(NEEDED\).*\[(.+)\]/g)
  if (libc === 'musl') return `musl's ${checkLibraries(file, needed, ['libc.so'])}`
  checkLibraries(file, needed, ['libc.so.6', 'ld-linux-aarch64.so.1', 'ld-linux-x86-64.so.2'])

  const versions = captures(run('readelf', ['--version-info', file]), /Name: GLIBC_(\S+)/g)
  const newest = versions.sort(compareVersions).at(-1)!
  if (compareVersions(newest, GLIBC_FLOOR) <= 0) return `glibc ${newest}`
  const culprits = symbols.filter((symbol) => symbol.endsWith(`@GLIBC_${newest}`))
  throw new Error(`${file} needs glibc ${newest}, above ${GLIBC_FLOOR}: ${culprits.join(', ')}`)
}

function checkLibraries(file: string, needed: string[], allowed: string[]): string {
  const others = needed.filter((name) => !allowed.includes(name.toLowerCase()))
  if (others.length > 0) throw new Error(`${file} must not need ${others.join(', ')}`)
  return needed.join(' and ')
}

function compareVersions(a: string, b: string): number {
  return a.localeCompare(b, 'en', { numeric: true })
}

function captures(text: string, pattern: RegExp): string[] {
  return [...text.matchAll(pattern)].map((match) => match[1]!)
}
