import { type Addon, INTERFACE_VERSION } from './addon.js'

export interface LoadedAddon {
  readonly addon: Addon | undefined
  /** Where it came from, or why it could not be loaded. */
  readonly reason: string
}

// An `import` of node:fs would run its lazy getters, which load streams and promises.
const fs = process.getBuiltinModule('node:fs')
const path = process.getBuiltinModule('node:path')

let loaded: LoadedAddon | undefined

/** Loads the addon once. Never throws. */
export function loadAddon(): LoadedAddon {
  return (loaded ??= loadFirst())
}

function loadFirst(): LoadedAddon {
  const failures: string[] = []
  try {
    if (typeof SharedArrayBuffer !== 'function') throw new Error('SharedArrayBuffer is turned off')
    for (const file of candidates()) {
      try {
        const addon = open(file)
        return { addon, reason: [`loaded ${file}`, ...failures].join('; ') }
      } catch (error) {
        failures.push(`${file}: ${(error as Error).message.trim()}`)
      }
    }
  } catch (error) {
    failures.push((error as Error).message)
  }
  return { addon: undefined, reason: `the addon did not load: ${failures.join('; ')}` }
}

/** A source build is there only if someone needed it, so it goes first unless it is stale. */
function candidates(): string[] {
  if (process.env.LARIX_ADDON) return [path.resolve(process.env.LARIX_ADDON)]
  const root = packageRoot()
  const platform = `${process.platform}-${process.arch}`
  const libc = process.platform !== 'linux' ? '' : isMusl() ? '.musl' : '.glibc'
  const prebuild = path.join(root, 'prebuilds', platform, `larix${libc}.node`)
  const build = path.join(root, 'build', 'Release', 'larix.node')
  const files = [build, prebuild].filter((file) => fs.existsSync(file))
  if (files.length === 0) {
    throw new Error(
      `there is no prebuild for ${platform}${libc} and no source build in ${root}; ` +
        'with a C++ compiler and Python, `npm rebuild larix` makes one',
    )
  }
  return files.length > 1 && isStale(build, path.join(root, 'native')) ? files.reverse() : files
}

function packageRoot(): string {
  // A bundler moves this code, and in CommonJS output it leaves `import.meta` empty.
  let here: string | undefined
  try {
    here = import.meta.filename ?? __filename
    if (/[\\/]dist[\\/](router[\\/]load-addon|joined[\\/]larix-\w+)\.js$/.test(here))
      return path.join(here, '../../..')
    const require = process.getBuiltinModule('node:module').createRequire(here)
    return path.dirname(require.resolve('larix/package.json'))
  } catch {
    throw new Error(
      `larix is bundled and not installed beside ${here ?? 'the bundle'}; ` +
        'set LARIX_ADDON to a copy of its .node file',
    )
  }
}

function isMusl(): boolean {
  try {
    // An executable names its dynamic linker right after its headers.
    return read(process.execPath, 0, 2048).includes('/ld-musl-')
  } catch {
    // This needs no permission, but takes milliseconds.
    const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } }
    return header.glibcVersionRuntime === undefined
  }
}

function isStale(build: string, sources: string): boolean {
  const changed = (file: string): number => fs.statSync(file).mtimeMs
  try {
    const built = changed(build)
    return fs.readdirSync(sources).some((name) => changed(path.join(sources, name)) > built)
  } catch {
    // Deployments often prune the sources.
    return false
  }
}

function open(file: string): Addon {
  if (isTruncated(file)) throw new Error('the file is truncated')
  const module = { exports: {} as Addon }
  process.dlopen(module, path.toNamespacedPath(file))
  const { interfaceVersion } = module.exports
  if (interfaceVersion !== INTERFACE_VERSION) {
    throw new Error(`it has interface version ${interfaceVersion}, not ${INTERFACE_VERSION}`)
  }
  return module.exports
}

/**
 * dlopen maps an ELF file without a look at its size, and dies of SIGBUS on a missing page; Windows
 * and macOS check. The section table comes last, so a file that has its last entry is whole.
 */
function isTruncated(file: string): boolean {
  const header = read(file, 0, 64)
  if (header.toString('latin1', 0, 4) !== '\x7fELF' || header[5] !== 1) return false
  const is64Bit = header[4] === 2
  const table = header.readUInt32LE(is64Bit ? 40 : 32)
  const entrySize = header.readUInt16LE(is64Bit ? 58 : 46)
  const entries = header.readUInt16LE(is64Bit ? 60 : 48)
  if (entries === 0) return false
  // Zeros stand for bytes beyond the end, and for those that a full disk never wrote.
  return read(file, table + (entries - 1) * entrySize, entrySize).every((byte) => byte === 0)
}

function read(file: string, position: number, length: number): Buffer {
  const bytes = Buffer.alloc(length)
  const descriptor = fs.openSync(file, 'r')
  try {
    fs.readSync(descriptor, bytes, 0, length, position)
  } finally {
    fs.closeSync(descriptor)
  }
  return bytes
}
