// Compares the public API with its snapshot; `--update` rewrites the snapshot. It also refuses
// `any`, and an export without a TSDoc.
import { readFileSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import ts from 'typescript'

const SNAPSHOT = 'scripts/public-api.txt'

const { exports: entries } = JSON.parse(readFileSync('package.json', 'utf8')) as {
  exports: Record<string, { types?: string }>
}
const entryPoints = Object.entries(entries).flatMap(([name, { types }]) =>
  types === undefined ? [] : [{ name: name.replace('.', 'larix'), file: resolve(types) }],
)
const program = ts.createProgram(
  entryPoints.map(({ file }) => file),
  { module: ts.ModuleKind.NodeNext, types: ['node'] },
)
const checker = program.getTypeChecker()
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed })
const problems: string[] = []
/** The text of each export's declaration, and of each of ours that those mention. */
const declarations = new Map<ts.Node, string>()

function unalias(symbol: ts.Symbol): ts.Symbol {
  return symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
}

function include(symbol: ts.Symbol): void {
  for (const declaration of unalias(symbol).declarations ?? []) {
    const node = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration
    const file = node.getSourceFile()
    if (node.parent !== file || program.isSourceFileFromExternalLibrary(file)) continue
    if (program.isSourceFileDefaultLibrary(file) || declarations.has(node)) continue
    const text = printer.printNode(ts.EmitHint.Unspecified, node, file)
    declarations.set(
      node,
      text.replace(/^(export )?(declare )?/, '').replace(/import\("\..*?"\)\./g, ''),
    )

    const visit = (child: ts.Node): void => {
      if (child.kind === ts.SyntaxKind.AnyKeyword) problems.push(`${symbol.name} has an any`)
      const mentioned = ts.isIdentifier(child) ? checker.getSymbolAtLocation(child) : undefined
      if (mentioned) include(mentioned)
      child.forEachChild(visit)
    }
    visit(node)
  }
}

const lists = entryPoints.map(({ name, file }) => {
  const exported = checker.getExportsOfModule(
    checker.getSymbolAtLocation(program.getSourceFile(file)!)!,
  )
  for (const symbol of exported) {
    include(symbol)
    if (unalias(symbol).getDocumentationComment(checker).length === 0)
      problems.push(`${symbol.name} has no TSDoc`)
  }
  return `${name} exports:\n${exported
    .map((symbol) => `    ${symbol.name}`)
    .sort()
    .join('\n')}`
})
const snapshot = `${[...lists, ...[...declarations.values()].sort()].join('\n\n')}\n`

if (process.argv.includes('--update')) writeFileSync(SNAPSHOT, snapshot)
if (readFileSync(SNAPSHOT, 'utf8').replaceAll('\r', '') !== snapshot) {
  problems.push(
    `The public API differs from ${SNAPSHOT}. Run "npm run check:api -- --update" and read the diff: ` +
      'a program written against a release must keep working.',
  )
}
console.log(problems.join('\n') || `The public API matches ${SNAPSHOT}.`)
process.exitCode = problems.length === 0 ? 0 : 1
