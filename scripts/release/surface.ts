// A package's public declarations, lifted out of their files.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'

export interface Declaration {
  /** Unique in its surface. */
  readonly name: string
  /** Several for overloads, and for a value and a type of one name. */
  readonly nodes: readonly ts.Statement[]
  readonly isValue: boolean
  /** With those that it inherits. Empty for all but an interface. */
  readonly keys: readonly string[]
}

/** The name to print for a declaration that another mentions. */
export type Naming = (declaration: Declaration) => string

export const COMPILER_OPTIONS: ts.CompilerOptions = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.NodeNext,
  types: ['node'],
}

/** What a package exports, and each declaration of its own that those mention. */
export class Surface {
  /** By entry point and name, as in `larix/router Router`. */
  readonly exports = new Map<string, Declaration>()
  /** The statements that bring in what the declarations mention of other packages. */
  readonly imports = new Set<string>()
  readonly #bySymbol = new Map<ts.Symbol, Declaration>()
  readonly #importNames = new Map<ts.Symbol, string>()
  readonly #program: ts.Program
  readonly #checker: ts.TypeChecker

  constructor(private readonly folder: string) {
    const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as {
      name: string
      exports: Record<string, { types?: string }>
    }
    const entries = Object.entries(manifest.exports).flatMap(([path, { types }]) =>
      types ? [{ entry: path.replace('.', manifest.name), file: join(folder, types) }] : [],
    )
    this.#program = ts.createProgram(
      entries.map(({ file }) => file),
      COMPILER_OPTIONS,
    )
    this.#checker = this.#program.getTypeChecker()
    for (const { entry, file } of entries) {
      const module = this.#checker.getSymbolAtLocation(this.#program.getSourceFile(file)!)!
      for (const symbol of this.#checker.getExportsOfModule(module)) {
        this.exports.set(`${entry} ${symbol.name}`, this.#include(symbol)!)
      }
    }
  }

  get declarations(): Declaration[] {
    return [...this.#bySymbol.values()]
  }

  /** The declaration that an identifier names, if it is one of this surface. */
  declarationAt(node: ts.Node): Declaration | undefined {
    const symbol = ts.isIdentifier(node) ? this.#checker.getSymbolAtLocation(node) : undefined
    return symbol && this.#bySymbol.get(this.#unalias(symbol))
  }

  /** A node's source without comments. `self` stands for the type `this`. */
  print(node: ts.Node, naming: Naming, self = 'this'): string {
    const declaration = this.declarationAt(node)
    if (declaration) return naming(declaration)
    if (ts.isIdentifier(node)) {
      return this.#importNames.get(this.#checker.getSymbolAtLocation(node)!) ?? node.text
    }
    if (node.kind === ts.SyntaxKind.ThisType) return self
    const parts = node.getChildren().filter((child) => !ts.isJSDoc(child))
    if (parts.length === 0) return node.getText()
    const isOwnImport = ts.isImportTypeNode(node) && /^["']\./.test(node.argument.getText())
    const kept = isOwnImport ? parts.filter((part) => !isInImportCall(part, node)) : parts
    // Spaces inside a template would become part of its text.
    const isTemplate = ts.isTemplateLiteralTypeNode(node)
    return kept.map((part) => this.print(part, naming, self)).join(isTemplate ? '' : ' ')
  }

  #unalias(symbol: ts.Symbol): ts.Symbol {
    return symbol.flags & ts.SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol
  }

  #include(mentioned: ts.Symbol): Declaration | undefined {
    const symbol = this.#unalias(mentioned)
    const known = this.#bySymbol.get(symbol)
    if (known) return known
    const nodes = (symbol.declarations ?? [])
      .map((node): ts.Node => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
      .filter((node): node is ts.Statement => this.#isOwnStatement(node))
    if (nodes.length === 0) {
      this.#noteImport(mentioned)
      return undefined
    }

    const isTaken = (name: string): boolean => this.declarations.some((one) => one.name === name)
    let { name } = symbol
    while (isTaken(name)) name += '_'
    const isInterface = nodes.every(ts.isInterfaceDeclaration)
    const properties = isInterface
      ? this.#checker.getDeclaredTypeOfSymbol(symbol).getProperties()
      : []
    const declaration = {
      name,
      nodes,
      isValue: (symbol.flags & ts.SymbolFlags.Value) !== 0,
      keys: properties.map((key) => key.name).filter((key) => !key.startsWith('__@')),
    }
    this.#bySymbol.set(symbol, declaration)
    const visit = (node: ts.Node): void => {
      const inner = ts.isIdentifier(node) ? this.#checker.getSymbolAtLocation(node) : undefined
      if (inner) this.#include(inner)
      node.forEachChild(visit)
    }
    nodes.forEach(visit)
    return declaration
  }

  #isOwnStatement(node: ts.Node): boolean {
    const file = node.getSourceFile()
    return node.parent === file && join(file.fileName).startsWith(join(this.folder, 'dist'))
  }

  /** Names an import after its source, since two files may take one name from two packages. */
  #noteImport(symbol: ts.Symbol): void {
    const node = symbol.declarations?.[0]
    const statement = ts.findAncestor(node, ts.isImportDeclaration)
    if (node === undefined || statement === undefined) return
    const source = statement.moduleSpecifier.getText().slice(1, -1)
    const isWhole = ts.isNamespaceImport(node)
    const original = ts.isImportSpecifier(node) ? (node.propertyName ?? node.name).text : 'default'
    const name = `${isWhole ? 'all' : original}_${source.replace(/\W/g, '_')}`
    this.#importNames.set(symbol, name)
    const clause = isWhole ? `* as ${name}` : `{ ${original} as ${name} }`
    this.imports.add(`import type ${clause} from '${source}'`)
  }
}

/** Whether a part of `import('./file.js').Name` stands before the name. */
function isInImportCall(part: ts.Node, type: ts.ImportTypeNode): boolean {
  return part.kind !== ts.SyntaxKind.TypeOfKeyword && part.end <= type.qualifier!.pos
}
