import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** A temporary folder, for what is too long for a command line. */
export class Scratch {
  readonly #folder = mkdtempSync(join(tmpdir(), 'larix-load-'))

  /** Gives the file's path. */
  write(name: string, text: string): string {
    const file = join(this.#folder, name)
    writeFileSync(file, text)
    return file
  }

  remove(): void {
    rmSync(this.#folder, { recursive: true })
  }
}
