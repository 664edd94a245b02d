// Checks that imports in src/ point down the layers, also inside a folder, and that no modules
// import each other in a circle, not even for types. The argument is the folder to check.
import { readdirSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import ts from 'typescript'

/** By folder, its layers from the top down. `*` is every file of it that is not named. */
const LAYERS: Readonly<Record<string, readonly string[]>> = {
  '': [
    'client',
    'otel',
    'json-schema',
    'middleware',
    'index.ts',
    'openapi',
    'app',
    'server',
    'context',
    'http',
    'router',
    'options',
  ],
  'app/': ['app.ts', 'serve', 'compile', 'steps', 'declare'],
  'context/': ['callbacks.ts', 'context.ts', 'reply', 'request', 'lifetime', '*'],
}

/** These could be packages of their own, so they may import only what is named here. */
const ADD_ONS: Readonly<Record<string, readonly string[]>> = {
  otel: ['middleware', 'index.ts', 'options'],
  'json-schema': ['index.ts', 'options'],
  middleware: ['index.ts', 'options'],
}

interface Import {
  readonly target: string
  readonly isTypeOnly: boolean
}

function importsOf(root: string, file: string): Import[] {
  const text = readFileSync(join(root, file), 'utf8')
  const { importedFiles } = ts.preProcessFile(text, true, true)
  const typeOnly = ts
    .createSourceFile(file, text, ts.ScriptTarget.Latest)
    .statements.filter(
      (node) =>
        (ts.isImportDeclaration(node) &&
          node.importClause?.phaseModifier === ts.SyntaxKind.TypeKeyword) ||
        (ts.isExportDeclaration(node) && node.isTypeOnly),
    )
  return importedFiles
    .filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => ({
      target: posix.join(posix.dirname(file), fileName).replace(/js$/, 'ts'),
      isTypeOnly: typeOnly.some((node) => node.pos <= pos && pos < node.end),
    }))
}

/** The entry of `folder` that holds a path. */
function entryOf(path: string, folder: string): string {
  return path.slice(folder.length).split('/')[0]!
}

/** -1 if no layer of `folder` holds the path. */
function rankOf(path: string, folder: string): number {
  const entry = entryOf(path, folder)
  const layers = LAYERS[folder]!
  return layers.indexOf(layers.includes(entry) || !entry.endsWith('ts') ? entry : '*')
}

function foldersOf(file: string): string[] {
  return Object.keys(LAYERS).filter((folder) => file.startsWith(folder))
}

function importProblem(file: string, { target, isTypeOnly }: Import): string | undefined {
  const [from, to] = [entryOf(file, ''), entryOf(target, '')]
  // The lazy loaders of libraries, which are no part of larix itself.
  if (from === 'middleware' && target === 'http/libraries.cts') return undefined
  if (from !== to && ADD_ONS[from]?.includes(to) === false) return 'is not the public API'
  if (from === 'client' && !isTypeOnly && to !== from && to !== 'options') return 'is server code'
  const isAbove = foldersOf(file).some(
    (folder) => target.startsWith(folder) && rankOf(target, folder) < rankOf(file, folder),
  )
  return isAbove ? 'is above it' : undefined
}

function layerProblems(file: string, imports: readonly Import[]): string[] {
  if (foldersOf(file).some((folder) => rankOf(file, folder) === -1)) {
    return [`${file} is in no layer`]
  }
  return imports.flatMap((imported) => {
    const problem = importProblem(file, imported)
    return problem ? `${file} imports ${imported.target}, which ${problem}` : []
  })
}

function cycles(graph: ReadonlyMap<string, readonly Import[]>): string[] {
  const found: string[] = []
  const done = new Set<string>()
  const visit = (file: string, trail: readonly string[]): void => {
    if (trail.includes(file))
      found.push(`cycle: ${[...trail.slice(trail.indexOf(file)), file].join(' -> ')}`)
    if (trail.includes(file) || done.has(file)) return
    for (const { target } of graph.get(file) ?? []) visit(target, [...trail, file])
    done.add(file)
  }
  for (const file of graph.keys()) visit(file, [])
  return found
}

const [root = 'src'] = process.argv.slice(2)
const files = readdirSync(root, { recursive: true, encoding: 'utf8' })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => /\.c?ts$/.test(file))
  .sort()
const graph = new Map(files.map((file) => [file, importsOf(root, file)]))
const problems = [
  ...files.flatMap((file) => layerProblems(file, graph.get(file)!)),
  ...cycles(graph),
]
console.log(problems.join('\n') || `The imports of ${files.length} files are in order.`)
process.exitCode = problems.length === 0 ? 0 : 1
