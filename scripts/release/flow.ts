import ts from 'typescript'
import type { Declaration, Surface } from './surface.js'

/** `in`: users make values of the type, so it may only widen. `out`: they get them; it may only narrow. */
export type Flow = 'in' | 'out'

const OPPOSITE = { in: 'out', out: 'in' } as const

/** How each type travels, seen from the exported values. One that none reaches goes both ways. */
export function flowsOf(surface: Surface): (declaration: Declaration) => Flow[] {
  const flows = new Map<Declaration, Flow[]>()

  const reach = (declaration: Declaration, flow: Flow): void => {
    const known = flows.get(declaration) ?? []
    if (known.includes(flow)) return
    flows.set(declaration, [...known, flow])
    // Users never write their own instance of one of our classes, whichever way it goes.
    const isClass = declaration.nodes.some(ts.isClassDeclaration)
    for (const node of declaration.nodes) visit(node, isClass ? 'out' : flow, declaration)
  }

  const visit = (node: ts.Node, flow: Flow, owner: Declaration): void => {
    const mentioned = surface.declarationAt(node)
    if (mentioned && mentioned !== owner) reach(mentioned, flow)
    const isGiven = ts.isParameter(node) || ts.isTypeParameterDeclaration(node)
    node.forEachChild((child) => visit(child, isGiven ? OPPOSITE[flow] : flow, owner))
  }

  for (const declaration of surface.exports.values()) {
    if (declaration.isValue) reach(declaration, 'out')
  }
  return (declaration) => flows.get(declaration) ?? ['in', 'out']
}
