const enum Field {
  Hash,
  Tree,
  Id,
  Count = 4,
}

/** How many places a path may stand from its own. It bounds a lookup, whatever paths collide. */
const MAX_PROBES = 6
const MAX_PLACES = 65_536
const FIRST_PLACES = 16

/**
 * A hash table of whole paths, which spares a URL that equals a route's text the engine, and so the
 * call into C++. It is only a short cut: what is not found here is for the engine to answer.
 */
export class StaticPaths {
  /** Open addressing, at most a quarter full. A hash of 0 marks a free place. */
  private fields = new Int32Array(Field.Count * FIRST_PLACES)
  private paths = new Array<string>(FIRST_PLACES).fill('')
  private count = 0
  private longest = 0

  /** The id for a URL that is a path of this tree as it stands, else below 0. */
  find(tree: number, url: string): number {
    if (url.length > this.longest || url.length === 0) return -1
    const place = this.placeOf(hashOf(tree, url), tree, url)
    if (place < 0) return -1
    // A free place holds 0.
    return this.fields[Field.Count * place + Field.Id]! - 1
  }

  /** An id below 0 leaves the path to the engine again. */
  set(tree: number, path: string, id: number): void {
    if (4 * this.count >= this.paths.length && this.paths.length < MAX_PLACES) this.grow()
    const hash = hashOf(tree, path)
    const place = this.placeOf(hash, tree, path)
    if (place < 0) return
    const at = Field.Count * place
    if (this.fields[at + Field.Hash] === 0) {
      if (id < 0 || 4 * this.count >= MAX_PLACES) return
      this.count++
      this.longest = Math.max(this.longest, path.length)
      this.paths[place] = path
      this.fields[at + Field.Hash] = hash
      this.fields[at + Field.Tree] = tree
    }
    this.fields[at + Field.Id] = id + 1
  }

  clear(): void {
    this.reset(FIRST_PLACES)
  }

  /** Where the path stands, or the free place that it would take; -1 if there is neither. */
  private placeOf(hash: number, tree: number, path: string): number {
    const { fields, paths } = this
    for (let probe = 0; probe < MAX_PROBES; probe++) {
      const place = ((hash >>> 16) + probe) & (paths.length - 1)
      const stored = fields[Field.Count * place + Field.Hash]
      if (stored === 0) return place
      if (
        stored === hash &&
        fields[Field.Count * place + Field.Tree] === tree &&
        paths[place] === path
      ) {
        return place
      }
    }
    return -1
  }

  private grow(): void {
    const { fields, paths } = this
    this.reset(2 * paths.length)
    paths.forEach((path, place) => {
      const id = fields[Field.Count * place + Field.Id]! - 1
      if (id >= 0) this.set(fields[Field.Count * place + Field.Tree]!, path, id)
    })
  }

  private reset(places: number): void {
    this.fields = new Int32Array(Field.Count * places)
    this.paths = new Array<string>(places).fill('')
    this.count = 0
    this.longest = 0
  }
}

/**
 * Reads the length and three characters. A Map would hash all of a fresh string, which takes as long
 * as the engine's whole answer, and lookups with params would pay for that in vain.
 */
function hashOf(tree: number, path: string): number {
  const { length } = path
  const sample =
    (path.charCodeAt(length - 1) << 8) ^
    (path.charCodeAt((3 * length) >> 2) << 16) ^
    (path.charCodeAt(length >> 1) << 24)
  return Math.imul(sample ^ length ^ (tree << 5), 0x9e3779b1) | 1
}
