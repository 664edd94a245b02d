// Runs a release's tests against the new build.
import { execFile } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'

/** An old test that holds no promise, since it asserted a wrong result or an inner detail. */
export interface Excuse {
  readonly file: string
  /** Its name, without the transport and engine that the suite adds. Default: the whole file. */
  readonly test?: string
  readonly reason: string
}

export interface TestReport {
  readonly passed: number
  readonly problems: readonly string[]
}

const TIMEOUT = 300_000
const DETAIL_LINES = 30

export function testFilesIn(folder: string): string[] {
  return readdirSync(join(folder, 'test'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.test.js'))
    .map((name) => `test/${name.replaceAll('\\', '/')}`)
    .sort()
}

export async function runTests(
  folder: string,
  files: readonly string[],
  excuses: readonly Excuse[],
): Promise<TestReport> {
  const waiting = files.filter((file) => !excuses.some((one) => one.file === file && !one.test))
  const reports: TestReport[] = []
  const work = async (): Promise<void> => {
    for (let file; (file = waiting.shift()) !== undefined;) {
      const skipped = excuses.filter((one) => one.file === file).map(({ test }) => test!)
      reports.push(await runFile(folder, file, skipped))
    }
  }
  // One more than the cores, since the tests also wait.
  await Promise.all(Array.from({ length: availableParallelism() + 1 }, work))
  return {
    passed: reports.reduce((sum, { passed }) => sum + passed, 0),
    problems: reports.flatMap(({ problems }) => problems),
  }
}

function runFile(folder: string, file: string, skipped: readonly string[]): Promise<TestReport> {
  const names = skipped.map((name) => name.replace(/[^\w ]/g, '\\$&')).join('|')
  const filter = names && { TAP_GREP: `/^(${names})( \\(.*\\))?$/`, TAP_INVERT: '1' }
  const env = { ...process.env, TAP_TIMEOUT: `${TIMEOUT / 1000}`, ...filter }
  const options = { cwd: folder, env, timeout: TIMEOUT, maxBuffer: 2 ** 28 }
  return new Promise((resolve) => {
    execFile(process.execPath, [file], options, (error, tap, stderr) => {
      const problems = failuresIn(tap).map((failure) => `${file}: ${failure}`)
      if (problems.length === 0 && (error || !/^1\.\.[1-9]/m.test(tap))) {
        problems.push(`${file} did not run to its end:\n${stderr}`)
      }
      const results = tap.match(/^ok \d+ - .*/gm) ?? []
      for (const name of skipped) {
        const wasSkipped = results.some(
          (line) => line.includes(` - ${name}`) && /# SKIP/.test(line),
        )
        if (!wasSkipped) problems.push(`${file} has no test "${name}" to excuse`)
      }
      resolve({ passed: results.filter((line) => !/# SKIP/.test(line)).length, problems })
    })
  })
}

/** Each failed test with its first failed assertion, once for all of its transports. */
function failuresIn(tap: string): string[] {
  const failures = new Map<string, string>()
  for (const subtest of tap.split(/^(?=# Subtest: )/m)) {
    const name = /^not ok \d+ - (.*?)( # time=.*)?$/m.exec(subtest)?.[1]
    if (name === undefined) continue
    const lines = subtest.slice(subtest.search(/^ *not ok /m)).split('\n')
    const key = name.replace(/ \([^()]*\)$/, '')
    if (!failures.has(key)) failures.set(key, [name, ...lines.slice(0, DETAIL_LINES)].join('\n'))
  }
  return [...failures.values()]
}
