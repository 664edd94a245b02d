export interface Target {
  readonly name: string
  readonly platform: 'linux' | 'win32' | 'darwin'
  readonly arch: 'x64' | 'arm64'
  readonly libc?: 'glibc' | 'musl'
}

/** What Debian's compilers can build. These binaries are committed. */
export const COMMITTED: readonly Target[] = [
  { name: 'linux-x64', platform: 'linux', arch: 'x64', libc: 'glibc' },
  { name: 'linux-arm64', platform: 'linux', arch: 'arm64', libc: 'glibc' },
  { name: 'linux-x64-musl', platform: 'linux', arch: 'x64', libc: 'musl' },
  { name: 'linux-arm64-musl', platform: 'linux', arch: 'arm64', libc: 'musl' },
  { name: 'win32-x64', platform: 'win32', arch: 'x64' },
]

export const TARGETS: readonly Target[] = [
  ...COMMITTED,
  { name: 'darwin-x64', platform: 'darwin', arch: 'x64' },
  { name: 'darwin-arm64', platform: 'darwin', arch: 'arm64' },
]

/** The targets named on the command line, or else the committed ones. */
export function chooseTargets(names: readonly string[]): readonly Target[] {
  if (names.length === 0) return COMMITTED
  return names.map((name) => {
    const target = TARGETS.find((known) => known.name === name)
    if (target) return target
    throw new Error(`${name} is not one of ${TARGETS.map((known) => known.name).join(', ')}`)
  })
}

/** Where prebuildify puts the binary and the loader looks for it, from the package's root. */
export function binaryPath({ platform, arch, libc }: Target): string {
  return `prebuilds/${platform}-${arch}/larix${libc ? `.${libc}` : ''}.node`
}

/** The processor as Debian's compilers and folders name it. */
export function cpuOf({ arch }: Target): string {
  return arch === 'arm64' ? 'aarch64' : 'x86_64'
}

/** A GNU tool, such as `g++`, for a Linux target. */
export function gnuTool(target: Target, name: string): string {
  return target.arch === process.arch ? name : `${cpuOf(target)}-linux-gnu-${name}`
}

/** The compiler driver that links against musl. */
export function muslLinker(target: Target): string {
  return `${cpuOf(target)}-linux-musl-gcc`
}

/** Whether this machine's own compiler and Node serve. A Linux host is taken to have glibc. */
export function isHost({ platform, arch, libc }: Target): boolean {
  return platform === process.platform && arch === process.arch && libc !== 'musl'
}
