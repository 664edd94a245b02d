import { Kind } from './pattern.js'
import type { SegmentShape } from './shape.js'
import { Miss } from './slots.js'

/** A node of the TypeScript radix tree. A dynamic node consumes the slash before its segment. */
export class TreeNode {
  route: number = Miss.NoRoute
  /** The first code unit of each text child. */
  keys: number[] = []
  texts: TreeNode[] = []
  /** In order of precedence. */
  dynamics: TreeNode[] = []

  constructor(
    public label: string,
    readonly kind: Kind = Kind.Text,
    readonly shape?: SegmentShape,
  ) {}
}

/** The node at the end of `shapes`, made if need be. */
export function addShapes(node: TreeNode, shapes: readonly SegmentShape[]): TreeNode {
  let text = ''
  for (const shape of shapes) {
    if (shape.kind === Kind.Text) {
      text += `/${shape.texts[0]}`
    } else {
      node = addDynamic(addText(node, text), shape)
      text = ''
    }
  }
  return addText(node, text)
}

function addText(node: TreeNode, text: string): TreeNode {
  while (text !== '') {
    const key = text.charCodeAt(0)
    const index = node.keys.indexOf(key)
    let child = node.texts[index]
    if (child === undefined) {
      child = new TreeNode(flatten(text))
      node.keys.push(key)
      node.texts.push(child)
      return child
    }

    let shared = 1
    while (shared < child.label.length && child.label[shared] === text[shared]) shared++
    if (shared < child.label.length) child = node.texts[index] = split(child, shared)
    node = child
    text = text.slice(shared)
  }
  return node
}

function split(tail: TreeNode, length: number): TreeNode {
  const head = new TreeNode(flatten(tail.label.slice(0, length)))
  tail.label = flatten(tail.label.slice(length))
  head.keys.push(tail.label.charCodeAt(0))
  head.texts.push(tail)
  return head
}

function addDynamic({ dynamics }: TreeNode, shape: SegmentShape): TreeNode {
  let low = 0
  let high = dynamics.length
  while (low < high) {
    const middle = (low + high) >> 1
    if (dynamics[middle]!.shape!.rank < shape.rank) low = middle + 1
    else high = middle
  }
  if (dynamics[low]?.shape?.rank !== shape.rank) {
    dynamics.splice(low, 0, new TreeNode('', shape.kind, shape))
  }
  return dynamics[low]!
}

/** V8 reads a sliced or joined string through its parent; a copy is read directly. */
function flatten(text: string): string {
  return text.split('').join('')
}
