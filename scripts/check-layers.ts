// Checks that imports in src/ point down the layers, and that no modules import each other in a
// circle. The argument is the folder to check.
import { readdirSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import ts from 'typescript'

const LAYERS = ['index.ts', 'openapi', 'middleware', 'app', 'server', 'context', 'http', 'router']

interface Import {
  readonly target: string
  /** Types leave no trace at run time, so they cannot make a cycle. */
  readonly isTypeOnly: boolean
}

function importsOf(root: string, file: string): Import[] {
  const text = readFileSync(join(root, file), 'utf8')
  const emitted = ts.transpile(text, {
    module: ts.ModuleKind.Preserve,
    target: ts.ScriptTarget.ESNext,
  })
  const specifiers = (source: string): string[] =>
    ts.preProcessFile(source, true, true).importedFiles.map(({ fileName }) => fileName)
  const atRunTime = specifiers(emitted)
  return specifiers(text)
    .filter((specifier) => specifier.startsWith('.'))
    .map((specifier) => ({
      target: posix.join(posix.dirname(file), specifier).replace(/js$/, 'ts'),
      isTypeOnly: !atRunTime.includes(specifier),
    }))
}

function layerProblem(file: string, target: string): string | undefined {
  const [from, to] = [file, target].map((path) => path.split('/')[0]!) as [string, string]
  if (!LAYERS.includes(from)) return `${file} is in no layer`
  if (from === to) return undefined
  if (from === 'middleware') {
    return to === 'index.ts' ? undefined : `${file} imports ${target}, which is not the public API`
  }
  return LAYERS.indexOf(to) > LAYERS.indexOf(from)
    ? undefined
    : `${file} imports ${target}, which is above it`
}

function cycles(graph: ReadonlyMap<string, readonly Import[]>): string[] {
  const found: string[] = []
  const done = new Set<string>()
  const visit = (file: string, trail: readonly string[]): void => {
    if (trail.includes(file))
      found.push(`cycle: ${[...trail.slice(trail.indexOf(file)), file].join(' -> ')}`)
    if (trail.includes(file) || done.has(file)) return
    for (const { target, isTypeOnly } of graph.get(file) ?? []) {
      if (!isTypeOnly) visit(target, [...trail, file])
    }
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
  ...files.flatMap((file) =>
    graph.get(file)!.flatMap(({ target }) => layerProblem(file, target) ?? []),
  ),
  ...cycles(graph),
]
console.log(problems.join('\n') || `The imports of ${files.length} files are in order.`)
process.exitCode = problems.length === 0 ? 0 : 1
