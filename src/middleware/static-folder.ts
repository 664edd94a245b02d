import type { Stats } from 'node:fs'
import { lstat, readdir, realpath, stat } from 'node:fs/promises'
import { isAbsolute, join, relative, resolve, sep } from 'node:path'

const MISSING = /^(ENOENT|ENOTDIR|ENAMETOOLONG|ELOOP|EINVAL)$/
const NOT_ASCII = /[^ -~]/

/** One name in a folder. */
export interface FolderEntry {
  readonly name: string
  readonly isFolder: boolean
}

/** A file or folder that may be shown. */
export interface Found {
  /** As it was asked for, relative to the root. */
  readonly path: string
  /** Absolute, and without links. */
  readonly realPath: string
  /** Whether a link or the file system has led to it by another name. */
  readonly isRenamed: boolean
  readonly stats: Stats
}

/** What clients may see of a folder: nothing outside it and nothing hidden, by any name. */
export class StaticFolder {
  readonly root: string
  private readonly hidden: RegExp

  constructor(root: string, showsDotfiles: boolean) {
    this.root = resolve(root)
    this.hidden = showsDotfiles ? /(^|\/)\.\.(\/|$)/ : /(^|\/)\./
  }

  /** Whether a path, as it is written, may be asked for. */
  allows(path: string): boolean {
    return !/[\\\0]/.test(path) && !this.hidden.test(path)
  }

  /** Undefined for what is missing, or is really outside or hidden. */
  async find(path: string): Promise<Found | undefined> {
    const full = join(this.root, path)
    try {
      // The root itself may be a link that each deployment moves.
      const [realRoot, realPath] = await Promise.all([realpath(this.root), realpath(full)])
      const inner = relative(realRoot, realPath)
      if (isAbsolute(inner) || this.hidden.test(inner.replaceAll(sep, '/'))) return undefined
      const isRenamed = (inner || '.') !== join('.', path, '.')
      return { path, realPath, isRenamed, stats: await stat(realPath) }
    } catch (error) {
      if (MISSING.test((error as NodeJS.ErrnoException).code ?? '')) return undefined
      throw error
    }
  }

  /**
   * As `find`, for a path from a client, which must be the one spelling that the folders have.
   * Routes tell `a//b`, `a/./b` and `A/b` from `a/b`, so those would lead past its guard.
   */
  async findExactly(path: string): Promise<Found | undefined> {
    const names = path.split('/')
    const endsInSlash = names.at(-1) === ''
    if (endsInSlash) names.pop()
    if (names.includes('') || names.includes('.')) return undefined
    const found = await this.find(names.join('/'))
    if (found === undefined || (endsInSlash && !found.stats.isDirectory())) return undefined
    const verdicts = names.map((name, index) =>
      isSpeltSo(join(this.root, ...names.slice(0, index)), name, found.isRenamed),
    )
    return (await Promise.all(verdicts)).includes(false) ? undefined : found
  }

  /** The first of `paths` that is a file. */
  async firstFile(paths: readonly string[]): Promise<Found | undefined> {
    for (const path of paths) {
      const found = await this.find(path)
      if (found?.stats.isFile()) return found
    }
    return undefined
  }

  /** Sorted by name. */
  async entries(path: string): Promise<FolderEntry[]> {
    const entries: FolderEntry[] = []
    for (const entry of await readdir(join(this.root, path), { withFileTypes: true })) {
      const { name } = entry
      if (!this.allows(name)) continue
      const target = entry.isSymbolicLink() ? (await this.find(join(path, name)))?.stats : entry
      if (target) entries.push({ name, isFolder: target.isDirectory() })
    }
    return entries.sort((a, b) => (a.name < b.name ? -1 : 1))
  }
}

/**
 * File systems may ignore letter case, the form of an accent or a last dot, and know short names.
 * Only a listing has the true name; it is read where there is a sign of any of that.
 */
async function isSpeltSo(folder: string, name: string, isRenamed: boolean): Promise<boolean> {
  const otherCase = name === name.toLowerCase() ? name.toUpperCase() : name.toLowerCase()
  const isDoubtful =
    isRenamed ||
    NOT_ASCII.test(name) ||
    name.endsWith('.') ||
    (otherCase !== name && (await lstat(join(folder, otherCase)).then(Boolean, () => false)))
  return !isDoubtful || (await readdir(folder)).includes(name)
}
