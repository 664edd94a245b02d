// Usage: npm run check:prebuilds [-- target...]
// Fails if a binary is missing or was built from other sources. It runs none of them.
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT, sourceHash } from './sources.js'
import { binaryPath, chooseTargets } from './targets.js'

function shippedBinaries(): string[] {
  const folder = join(ROOT, 'prebuilds')
  if (!existsSync(folder)) return []
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.node'))
    .map((name) => `prebuilds/${name.replaceAll('\\', '/')}`)
}

function problemsOf(path: string, hash: string): string[] {
  const file = join(ROOT, path)
  if (!existsSync(file)) return [`${path} is missing`]
  return readFileSync(file).includes(`larix-${hash}`) ? [] : [`${path} is stale`]
}

const hash = sourceHash()
const required = chooseTargets(process.argv.slice(2)).map(binaryPath)
const paths = [...new Set([...required, ...shippedBinaries()])]
const problems = paths.flatMap((path) => problemsOf(path, hash))
if (problems.length > 0) {
  console.error(`${problems.join('\n')}\nRun \`npm run prebuild\` and commit prebuilds/.`)
  process.exitCode = 1
} else {
  console.log(`${paths.length} prebuilt binaries match their sources (${hash})`)
}
