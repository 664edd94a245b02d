// Finds the public names and signatures of a release that a new build has lost.
//
// Both sets of declarations go into one file. An old one that mentions an exported name or a class
// gets the new one of that name, as a user's program would, so each is judged once and alone. Where
// the text differs, the compiler decides.
import { writeFileSync } from 'node:fs'
import ts from 'typescript'
import { type Claim, claimsOn } from './claims.js'
import { flowsOf } from './flow.js'
import { COMPILER_OPTIONS, type Declaration, type Naming, Surface } from './surface.js'

export interface Break {
  readonly subject: string
  readonly message: string
}

const ownName: Naming = ({ name }) => name
const copyName: Naming = ({ name }) => `Released${name}`

/** `scratchFile` is written. It must lie where the packages that the declarations import resolve. */
export function findBreaks(oldFolder: string, newFolder: string, scratchFile: string): Break[] {
  const pairing = new Pairing(new Surface(oldFolder), new Surface(newFolder))
  return [...pairing.lostNames(), ...refuted(pairing.prelude(), pairing.claims(), scratchFile)]
}

class Pairing {
  readonly #heirs = new Map<Declaration, Declaration>()
  /** Old declarations whose heirs take their place wherever they are mentioned. */
  readonly #replaced = new Set<Declaration>()
  readonly #promised: Set<Declaration>

  constructor(
    private readonly old: Surface,
    private readonly fresh: Surface,
  ) {
    for (const declaration of old.declarations) {
      const heir = fresh.declarations.find(({ name }) => name === declaration.name)
      if (heir) this.#heirs.set(declaration, heir)
    }
    for (const [key, declaration] of old.exports) {
      const heir = fresh.exports.get(key)
      if (heir) this.#heirs.set(declaration, heir)
    }
    const classes = old.declarations.filter(({ nodes }) => nodes.some(ts.isClassDeclaration))
    this.#promised = new Set([...old.exports.values(), ...classes])

    // An inner type promises nothing itself. If it changed, so did all that mention it.
    for (const declaration of this.#heirs.keys()) this.#replaced.add(declaration)
    for (let size = -1; size !== this.#replaced.size;) {
      size = this.#replaced.size
      for (const declaration of this.#replaced) {
        if (this.#promised.has(declaration) || this.#isUnchanged(declaration)) continue
        this.#replaced.delete(declaration)
      }
    }
  }

  lostNames(): Break[] {
    const exports = [...this.old.exports].flatMap(([subject, { isValue }]) => {
      const heir = this.fresh.exports.get(subject)
      if (heir === undefined) return [{ subject, message: 'It is no longer exported.' }]
      return isValue && !heir.isValue ? [{ subject, message: 'It is no longer a value.' }] : []
    })
    // Assignment would not notice that an optional key has gone.
    const keys = [...this.#heirs].flatMap(([{ name, keys }, heir]) =>
      keys
        .filter((key) => heir.nodes.every(ts.isInterfaceDeclaration) && !heir.keys.includes(key))
        .map((key) => ({ subject: `${name}.${key}`, message: 'It is gone.' })),
    )
    return [...exports, ...keys]
  }

  /** The new declarations, and a copy of each old one that differs. */
  prelude(): string[] {
    const { old, fresh } = this
    const copies = old.declarations
      .filter((declaration) => !this.#isUnchanged(declaration))
      .flatMap((declaration) => {
        const naming: Naming = (named) =>
          named === declaration ? copyName(named) : this.#nameOf(named)
        return declaration.nodes.map((node) => old.print(node, naming))
      })
    const current = fresh.declarations.flatMap(({ nodes }) =>
      nodes.map((node) => fresh.print(node, ownName)),
    )
    return [...new Set([...fresh.imports, ...old.imports]), ...current, ...copies]
  }

  claims(): Claim[] {
    const flows = flowsOf(this.old)
    return [...this.#promised].flatMap((declaration) => {
      const heir = this.#heirs.get(declaration)
      if (heir === undefined || this.#isUnchanged(declaration)) return []
      const print = (node: ts.Node, self?: string): string =>
        this.old.print(node, this.#nameOf, self)
      const members = heir.nodes
        .flatMap((node) => (ts.isClassDeclaration(node) ? [...node.members] : []))
        .map((member) => this.fresh.print(member, ownName))
      const subject = {
        newName: heir.name,
        oldName: copyName(declaration),
        flows: flows(declaration),
        print,
        keeps: (member: ts.Node) => members.includes(print(member)),
      }
      return declaration.nodes.flatMap((node) => claimsOn(node, subject))
    })
  }

  readonly #nameOf: Naming = (declaration) =>
    this.#replaced.has(declaration) ? this.#heirs.get(declaration)!.name : copyName(declaration)

  #isUnchanged(declaration: Declaration): boolean {
    const textOf = (surface: Surface, nodes: readonly ts.Node[], naming: Naming): string =>
      nodes.map((node) => surface.print(node, naming).replace(/^(export )?(declare )?/, '')).join()
    const heir = this.#heirs.get(declaration)
    return (
      heir !== undefined &&
      textOf(this.old, declaration.nodes, this.#nameOf) === textOf(this.fresh, heir.nodes, ownName)
    )
  }
}

/** The claims that do not compile. Each takes one line, by which its errors are known. */
function refuted(prelude: readonly string[], claims: readonly Claim[], file: string): Break[] {
  const lines = [...claims.map(({ code }) => code), ...prelude, 'export {}']
  writeFileSync(file, lines.join('\n'))
  const program = ts.createProgram([file], COMPILER_OPTIONS)
  const source = program.getSourceFile(file)!
  return ts.getPreEmitDiagnostics(program, source).map(({ start = 0, messageText }) => {
    const { line } = source.getLineAndCharacterOfPosition(start)
    return {
      // An error among the declarations could make claims pass that should not.
      subject: claims[line]?.subject ?? lines[line]!.slice(0, 100),
      message: ts.flattenDiagnosticMessageText(messageText, '\n'),
    }
  })
}
