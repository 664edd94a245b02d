import { Kind } from './pattern.js'
import { decodeShape, type SegmentShape } from './shape.js'
import { Miss } from './slots.js'

/** The fields of a node in `JsTree.nodes`. A dynamic node consumes the slash before its segment. */
export const enum Field {
  Route,
  FirstDynamic,
  /** Of a text node's label, whose code units follow. */
  Length,
  Label,
  /** The dynamic sibling that is next in precedence. */
  Next = Length,
  Kind = Label,
  /** An index into `JsTree.shapes`. */
  Shape,
}

/** The root is nobody's child, so its position also means "none". */
export const ROOT = 0

/**
 * A compressed radix tree in typed arrays. Following objects would cost several cache misses for
 * each node. It branches on characters, because hashing a segment is slow in JavaScript.
 */
export class JsTree {
  nodes = new Int32Array(64)
  /** Pairs of a parent and a text child, by open addressing. At most a quarter is in use. */
  edges = new Int32Array(16)
  edgeShift = 29
  readonly shapes: SegmentShape[] = []
  private used = 0
  private edgeCount = 0

  constructor() {
    this.append([])
  }

  set(shape: string, route: number): void {
    let node = ROOT
    let text = ''
    for (const segment of decodeShape(shape)) {
      if (segment.kind === Kind.Text) {
        text += `/${segment.texts[0]}`
      } else {
        node = this.addDynamic(this.addText(node, text), segment)
        text = ''
      }
    }
    node = this.addText(node, text)
    this.nodes[node + Field.Route] = route
  }

  /** Where in `edges` the child that starts with `char` stands, or would. */
  private placeOf(parent: number, char: number): number {
    return findChild(this.nodes, this.edges, this.edgeShift, parent, char)
  }

  private addText(node: number, text: string): number {
    for (let at = 0; at < text.length;) {
      const place = this.placeOf(node, text.charCodeAt(at))
      const child = this.edges[place]!
      if (child === ROOT) {
        const fields = [text.length - at]
        while (at < text.length) fields.push(text.charCodeAt(at++))
        return this.addEdge(node, this.append(fields))
      }
      const { nodes } = this
      const length = nodes[child + Field.Length]!
      let shared = 1
      while (
        shared < length &&
        nodes[child + Field.Label + shared] === text.charCodeAt(at + shared)
      )
        shared++
      node = shared < length ? this.split(place, shared) : child
      at += shared
    }
    return node
  }

  /** Moves the start of a child's label to a new node above it. The child keeps its position. */
  private split(place: number, length: number): number {
    const tail = this.edges[place]!
    const label = tail + Field.Label
    const head = this.append([length, ...this.nodes.subarray(label, label + length)])
    this.nodes.copyWithin(label, label + length, label + this.nodes[tail + Field.Length]!)
    this.nodes[tail + Field.Length]! -= length
    this.edges[place] = head
    this.addEdge(head, tail)
    return head
  }

  private addEdge(parent: number, child: number): number {
    const { edges } = this
    if (8 * ++this.edgeCount > edges.length) {
      this.edges = new Int32Array(2 * edges.length)
      this.edgeShift--
      for (let at = 0; at < edges.length; at += 2) {
        if (edges[at + 1] !== ROOT) this.placeEdge(edges[at]!, edges[at + 1]!)
      }
    }
    this.placeEdge(parent, child)
    return child
  }

  private placeEdge(parent: number, child: number): void {
    const place = this.placeOf(parent, this.nodes[child + Field.Label]!)
    this.edges[place - 1] = parent
    this.edges[place] = child
  }

  private addDynamic(parent: number, shape: SegmentShape): number {
    let link = parent + Field.FirstDynamic
    for (let sibling; (sibling = this.nodes[link]!) !== ROOT; link = sibling + Field.Next) {
      const { rank } = this.shapes[this.nodes[sibling + Field.Shape]!]!
      if (rank === shape.rank) return sibling
      if (rank > shape.rank) break
    }
    const child = this.append([this.nodes[link]!, shape.kind, this.shapes.push(shape) - 1])
    return (this.nodes[link] = child)
  }

  /** Adds a node with these fields after the two that all have. */
  private append(fields: readonly number[]): number {
    const node = this.used
    this.used += Field.Length + fields.length
    if (this.used > this.nodes.length) {
      const grown = new Int32Array(2 * this.used)
      grown.set(this.nodes)
      this.nodes = grown
    }
    this.nodes[node + Field.Route] = Miss.NoRoute
    for (let at = 0; at < fields.length; at++) this.nodes[node + Field.Length + at] = fields[at]!
    return node
  }
}

/** The index in `edges` of the text child that starts with `char`, or of the empty place for it. */
export function findChild(
  nodes: Int32Array,
  edges: Int32Array,
  shift: number,
  parent: number,
  char: number,
): number {
  for (
    let at = (Math.imul((parent << 7) ^ char, 0x61c88647) >>> shift) << 1;
    ;
    at = (at + 2) & (edges.length - 1)
  ) {
    const child = edges[at + 1]!
    if (child === ROOT || (edges[at] === parent && nodes[child + Field.Label] === char))
      return at + 1
  }
}
