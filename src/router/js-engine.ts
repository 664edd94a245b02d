import type { Engine, RouteShape } from './engine.js'
import { addShapes, TreeNode } from './js-tree.js'
import { MAX_PARAMS, MAX_SEGMENTS } from './limits.js'
import { decodePath, foldCase, pathEnd } from './path.js'
import { Kind } from './pattern.js'
import { Miss, Slot } from './slots.js'

const enum Char {
  Slash = 47,
}

/** The fallback engine. It walks as native/walk.cc does. */
export class JsEngine implements Engine {
  readonly name = 'js'
  readonly slots = new Int32Array(Slot.Captures + 2 * (MAX_PARAMS + MAX_SEGMENTS))
  private trees: (TreeNode | undefined)[] = []

  // The path being walked, and where its positions are in the URL if it had escapes.
  private path = ''
  private length = 0
  private origins: readonly number[] | undefined = undefined

  // Nodes whose dynamic children are still to be tried, each with position, captures and choice.
  private readonly forkNodes: TreeNode[] = []
  private readonly forks = new Int32Array(3 * (MAX_SEGMENTS + 1))
  private depth = 0

  constructor(private readonly ignoreCase: boolean) {}

  set(tree: number, { shapes }: RouteShape, route: number): void {
    addShapes((this.trees[tree] ??= new TreeNode('')), shapes).route = route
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
    return this.walk(length === 0 ? undefined : this.trees[tree], 0)
  }

  next(): number {
    return this.walk(undefined, this.depth)
  }

  private walk(node: TreeNode | undefined, depth: number): number {
    const { path, length, forks, forkNodes } = this
    let position = 0
    let captured = 0

    for (;;) {
      text: while (node !== undefined) {
        const char = position < length ? path.charCodeAt(position) : Char.Slash
        if (char === Char.Slash && node.dynamics.length !== 0) {
          forkNodes[depth] = node
          forks[3 * depth] = position
          forks[3 * depth + 1] = captured
          forks[3 * depth + 2] = 0
          depth++
        }
        if (position === length) {
          if (node.route < 0) break
          this.depth = depth
          return node.route
        }

        // Plain loops beat indexOf and startsWith on so few characters.
        const { keys } = node
        let index = 0
        while (index < keys.length && keys[index] !== char) index++
        if (index === keys.length) break
        node = node.texts[index]!
        const { label } = node
        if (position + label.length > length) break
        for (let at = 1; at < label.length; at++) {
          if (path.charCodeAt(position + at) !== label.charCodeAt(at)) break text
        }
        position += label.length
      }

      if (depth === 0) {
        this.depth = 0
        return Miss.NoRoute
      }
      const fork = 3 * (depth - 1)
      const { dynamics } = forkNodes[depth - 1]!
      const choice = forks[fork + 2]!++
      if (choice + 1 === dynamics.length) depth--
      node = dynamics[choice]!
      captured = forks[fork + 1]!

      const start = Math.min(forks[fork]! + 1, length)
      position = node.kind === Kind.Rest ? -1 : path.indexOf('/', start)
      if (position === -1 || position > length) position = length
      if (node.kind === Kind.Mixed) {
        const { texts } = node.shape!
        if (!this.split(texts, start, position, captured)) node = undefined
        captured += texts.length - 1
      } else if (position > start || node.kind === Kind.Rest) {
        this.capture(captured++, start, position)
      } else {
        node = undefined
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
