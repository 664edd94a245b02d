import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { run } from './run.js'
import { type GypTarget, readGypTarget, ROOT, SUPPORT } from './sources.js'
import { binaryPath, cpuOf, gnuTool, isHost, muslLinker, type Target } from './targets.js'

const CXX_RUNTIME = `${SUPPORT}/cxx-runtime.cc`

/** Builds a stripped binary at its place in `stage`, a copy of the package. */
export function build(target: Target, stage: string, hash: string): void {
  const shipped = readGypTarget()
  const gyp = { ...shipped, defines: [...shipped.defines, `LARIX_SOURCE_HASH=${hash}`] }
  if (target.platform === 'linux') prebuildify(target, stage, forLinux(target, gyp))
  else if (isHost(target)) prebuildify(target, stage, gyp)
  else buildWithMingw(target, stage, gyp)
}

function forLinux(target: Target, gyp: GypTarget): GypTarget {
  return {
    ...gyp,
    sources: [...gyp.sources, CXX_RUNTIME],
    cflags_cc: [...gyp.cflags_cc, '-flto', ...(target.libc === 'musl' ? muslFlags(target) : [])],
    ldflags: [
      ...(gyp.ldflags ?? []),
      '-flto',
      '-Wl,--as-needed,--gc-sections,-z,relro,-z,now',
      `-Wl,--version-script=../${SUPPORT}/exports.map`,
    ],
  }
}

function muslFlags(target: Target): string[] {
  // Debian's helpers for atomics on ARM call a function that only glibc has.
  return [...muslHeaders(target), ...(target.arch === 'arm64' ? ['-mno-outline-atomics'] : [])]
}

/** The compiler's own search path, with musl's C headers in place of glibc's. */
function muslHeaders(target: Target): string[] {
  const compiler = gnuTool(target, 'g++')
  const version = run(compiler, ['-dumpversion'])
  const triple = `${cpuOf(target)}-linux-gnu`
  const cxx =
    target.arch === process.arch
      ? [`/usr/include/c++/${version}`, `/usr/include/${triple}/c++/${version}`]
      : [`/usr/${triple}/include/c++/${version}`, `/usr/${triple}/include/c++/${version}/${triple}`]
  const folders = [
    ...cxx,
    `/usr/include/${cpuOf(target)}-linux-musl`,
    run(compiler, ['-print-file-name=include']),
  ]
  const paths = folders.map((folder) => `-isystem${folder}`)
  return ['-nostdinc', ...paths, `-include../${SUPPORT}/musl-compat.h`]
}

function prebuildify(target: Target, stage: string, gyp: GypTarget): void {
  writeFileSync(join(stage, 'binding.gyp'), JSON.stringify({ targets: [gyp] }))
  const env: NodeJS.ProcessEnv = { ...process.env, JOBS: 'max' }
  if (target.platform === 'linux') {
    // Flags such as -march=native must not reach other people's machines.
    Object.assign(env, { CPPFLAGS: '', CXXFLAGS: '', LDFLAGS: '', CXX: gnuTool(target, 'g++') })
    env.LINK = target.libc === 'musl' ? muslLinker(target) : env.CXX
  }
  const nodePrefix = join(process.execPath, '../..')
  if (existsSync(join(nodePrefix, 'include/node/common.gypi'))) env.npm_config_nodedir = nodePrefix

  const args = [
    ...['--napi', '--target', process.versions.node, '--arch', target.arch],
    ...['--strip', '--strip-bin', gnuTool(target, 'strip')],
    ...(target.libc ? ['--tag-libc', target.libc] : []),
  ]
  run(process.execPath, [join(ROOT, 'node_modules/prebuildify/bin.js'), ...args], {
    cwd: stage,
    env,
  })
}

/** node-gyp builds for Windows only with Visual Studio, so this calls the compiler itself. */
function buildWithMingw(target: Target, stage: string, gyp: GypTarget): void {
  const output = binaryPath(target)
  mkdirSync(dirname(join(stage, output)), { recursive: true })
  const headers = 'node_modules/node-api-headers'
  const options = { cwd: stage }
  run('x86_64-w64-mingw32-dlltool', ['-d', `${headers}/def/node_api.def`, '-y', 'node.a'], options)
  const args = [
    ...gyp.cflags_cc,
    ...gyp.defines.map((define) => `-D${define}`),
    ...['-fno-exceptions', '-fno-rtti', `-I${headers}/include`, '-Inode_modules/node-addon-api'],
    ...[...gyp.sources, CXX_RUNTIME, `${SUPPORT}/delay-load.cc`, 'node.a'],
    ...['-shared', '-static', '-s', '-o', output],
    // No time stamp and a fixed base, so that the same sources give the same bytes.
    '-Wl,--no-insert-timestamp,--disable-auto-image-base,--wrap=__delayLoadHelper2',
  ]
  run('x86_64-w64-mingw32-g++-posix', args, options)
}
