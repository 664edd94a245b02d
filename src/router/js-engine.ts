import type { Engine } from './engine.js'
import { Field, findChild, JsTree, ROOT } from './js-tree.js'
import { MAX_PARAMS, MAX_SEGMENTS } from './maxima.js'
import { decodePath, foldCase, pathEnd } from './path.js'
import { Kind } from './pattern.js'
import { Miss, Slot } from './slots.js'

const enum Char {
  Slash = 47,
}

const EMPTY_TREE = new JsTree()

/** The fallback engine. It walks as native/walk.cc does. */
export class JsEngine implements Engine {
  readonly name = 'js'
  readonly slots = new Int32Array(Slot.Captures + 2 * (MAX_PARAMS + MAX_SEGMENTS))
  private trees: (JsTree | undefined)[] = []
  private tree = EMPTY_TREE

  // The path being walked, and where its positions are in the URL if it had escapes.
  private path = ''
  private length = 0
  private origins: readonly number[] | undefined = undefined

  /** Dynamic nodes that are still to be tried, each with its position and the captures before it. */
  private readonly forks = new Int32Array(3 * (MAX_SEGMENTS + 1))
  private depth = 0

  constructor(private readonly ignoreCase: boolean) {}

  set(tree: number, shape: string, route: number): void {
    ;(this.trees[tree] ??= new JsTree()).set(shape, route)
  }

  clear(): void {
    this.trees = []
  }

  match(tree: number, url: string): number {
    let path = url
    let length = pathEnd(url)
    const escape = url.indexOf('%')
    this.origins = undefined
    this.slots[Slot.Decoded] = 0
    if (escape !== -1 && escape < length) {
      const decoded = decodePath(url)
      if (decoded === undefined) return Miss.Malformed
      path = decoded.text
      length = path.length
      this.origins = decoded.origins
      this.slots[Slot.Decoded] = 1
    }
    this.path = this.ignoreCase ? foldCase(path) : path
    this.length = length
    this.tree = this.trees[tree] ?? EMPTY_TREE
    return this.walk(length > 0, 0)
  }

  next(): number {
    return this.walk(false, this.depth)
  }

  private walk(isOnPath: boolean, depth: number): number {
    const { path, length, forks } = this
    const { nodes, edges, edgeShift } = this.tree
    let node = ROOT
    let position = 0
    let captured = 0

    for (;;) {
      text: while (isOnPath) {
        const char = position < length ? path.charCodeAt(position) : Char.Slash
        const dynamic = nodes[node + Field.FirstDynamic]!
        if (dynamic !== ROOT && char === Char.Slash) {
          forks[depth++] = dynamic
          forks[depth++] = position
          forks[depth++] = captured
        }
        if (position === length) {
          const route = nodes[node + Field.Route]!
          if (route < 0) break
          this.depth = depth
          return route
        }

        node = edges[findChild(nodes, edges, edgeShift, node, char)]!
        if (node === ROOT) break
        const end = position + nodes[node + Field.Length]!
        if (end > length) break
        // A plain loop beats startsWith on so few characters.
        const offset = node + Field.Label - position
        while (++position < end)
          if (path.charCodeAt(position) !== nodes[offset + position]) break text
      }

      if (depth === 0) {
        this.depth = 0
        return Miss.NoRoute
      }
      node = forks[depth - 3]!
      const start = Math.min(forks[depth - 2]! + 1, length)
      captured = forks[depth - 1]!
      const next = nodes[node + Field.Next]!
      if (next === ROOT) depth -= 3
      else forks[depth - 3] = next

      const kind = nodes[node + Field.Kind]
      position = kind === Kind.Rest ? -1 : path.indexOf('/', start)
      if (position === -1 || position > length) position = length
      if (kind === Kind.Mixed) {
        const { texts } = this.tree.shapes[nodes[node + Field.Shape]!]!
        isOnPath = this.split(texts, start, position, captured)
        captured += texts.length - 1
      } else {
        isOnPath = position > start || kind === Kind.Rest
        this.capture(captured++, start, position)
      }
    }
  }

  /** Places each text as far right as it goes. Every param gets at least one character. */
  private split(texts: readonly string[], start: number, end: number, first: number): boolean {
    const { path } = this
    const prefix = texts[0]!
    const suffix = texts[texts.length - 1]!
    if (prefix.length + suffix.length >= end - start) return false
    if (!path.startsWith(prefix, start) || !path.endsWith(suffix, end)) return false
    start += prefix.length
    end -= suffix.length

    for (let index = texts.length - 2; index > 0; index--) {
      const text = texts[index]!
      const at = path.lastIndexOf(text, end - text.length - 1)
      if (at <= start) return false
      this.capture(first + index, at + text.length, end)
      end = at
    }
    this.capture(first, start, end)
    return true
  }

  private capture(index: number, start: number, end: number): void {
    const { slots, origins } = this
    slots[Slot.Captures + 2 * index] = origins === undefined ? start : origins[start]!
    slots[Slot.Captures + 2 * index + 1] = origins === undefined ? end : origins[end]!
  }
}
