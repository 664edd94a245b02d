import { readFileSync } from 'node:fs'
import type { TableRoute } from './route.js'

/** Reads `METHOD /pattern` lines. Blank lines and those that start with `#` are skipped. */
export function routesInFile(file: string): TableRoute[] {
  const lines = readFileSync(file, 'utf8').split('\n')
  const routes = lines.flatMap((text, index) => {
    const line = text.trim()
    if (line === '' || line.startsWith('#')) return []
    const match = /^([A-Z-]+)\s+(\/\S*)$/.exec(line)
    if (!match) throw new SyntaxError(`${file}:${index + 1} is not "METHOD /pattern"`)
    return [{ method: match[1]!, pattern: match[2]! }]
  })
  if (routes.length === 0) throw new Error(`${file} has no routes`)
  return routes
}
