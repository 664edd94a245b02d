// Usage: npm run check:release [-- part-of-a-test-path... | --record COMMIT]
// Fails if the compiled build breaks a program that was written against the last release.
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { ROOT } from '../prebuild/sources.js'
import { recordRelease, TYPES, unpackRelease } from './archive.js'
import { EXCUSES } from './excuses.js'
import { findBreaks } from './signatures.js'
import { runTests, testFilesIn } from './tests.js'

async function check(folder: string, filters: readonly string[]): Promise<string[]> {
  const breaks = findBreaks(join(folder, TYPES), ROOT, join(folder, 'claims.ts'))
  const all = testFilesIn(folder)
  const files = all.filter(
    (file) => filters.length === 0 || filters.some((part) => file.includes(part)),
  )
  const { passed, problems } = await runTests(folder, files, EXCUSES)
  console.log(`${passed} tests of the release passed, and ${EXCUSES.length} excuses are listed.`)
  return [
    ...breaks.map(({ subject, message }) => `${subject} has changed for users:\n${message}`),
    ...(files.length === 0
      ? [`No test of the release has ${filters.join(' or ')} in its path`]
      : []),
    ...EXCUSES.filter(({ file }) => !all.includes(file)).map(
      ({ file }) => `There is no ${file} to excuse`,
    ),
    ...problems,
  ]
}

const { values, positionals } = parseArgs({
  options: { record: { type: 'string' } },
  allowPositionals: true,
})

if (values.record !== undefined) {
  recordRelease(values.record)
} else {
  const folder = unpackRelease()
  try {
    const problems = await check(folder, positionals)
    console.log(
      problems.map((problem) => `\n${problem}`).join('\n') ||
        'Its public names and signatures hold.',
    )
    process.exitCode = problems.length === 0 ? 0 : 1
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}
