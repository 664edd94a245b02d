import type { Stats } from 'node:fs'
import { readdir, realpath, stat } from 'node:fs/promises'
import { isAbsolute, join, relative, resolve, sep } from 'node:path'

const MISSING = /^(ENOENT|ENOTDIR|ENAMETOOLONG|ELOOP|EINVAL)$/

/** One name in a folder. */
export interface FolderEntry {
  readonly name: string
  readonly isFolder: boolean
}

/** What clients may see of a folder: nothing outside it and nothing hidden, by any name. */
export class StaticFolder {
  readonly root: string

  constructor(
    root: string,
    private readonly showsDotfiles: boolean,
  ) {
    this.root = resolve(root)
  }

  /** Whether a path, as it is written, may be asked for. */
  allows(path: string): boolean {
    return !/[\\\0]/.test(path) && !path.split('/').some((name) => this.hides(name))
  }

  /** Undefined for what is missing, or is really outside or hidden. */
  async stat(path: string): Promise<Stats | undefined> {
    const full = join(this.root, path)
    try {
      // The root itself may be a link that each deployment moves.
      const [realRoot, real] = await Promise.all([realpath(this.root), realpath(full)])
      const inner = relative(realRoot, real)
      if (isAbsolute(inner) || inner.split(sep).some((name) => this.hides(name))) return undefined
      return await stat(full)
    } catch (error) {
      if (MISSING.test((error as NodeJS.ErrnoException).code ?? '')) return undefined
      throw error
    }
  }

  /** The first of `paths` that is a file. */
  async firstFile(paths: readonly string[]): Promise<string | undefined> {
    for (const path of paths) if ((await this.stat(path))?.isFile()) return path
    return undefined
  }

  /** Sorted by name. */
  async entries(path: string): Promise<FolderEntry[]> {
    const entries: FolderEntry[] = []
    for (const entry of await readdir(join(this.root, path), { withFileTypes: true })) {
      const { name } = entry
      if (!this.allows(name)) continue
      const target = entry.isSymbolicLink() ? await this.stat(join(path, name)) : entry
      if (target) entries.push({ name, isFolder: target.isDirectory() })
    }
    return entries.sort((a, b) => (a.name < b.name ? -1 : 1))
  }

  private hides(name: string): boolean {
    return name === '..' || (name.startsWith('.') && !this.showsDotfiles)
  }
}
