import { METHODS } from 'node:http'
import Benchmark from 'benchmark'
import { median } from '../shared/rounds.js'
import type { Sample } from '../tables/samples.js'
import type { Contender } from './routers.js'

/** Short, so that the strings made for a timing are still in the cache, as a parser's would be. */
const SECONDS_PER_TIMING = 0.002

/** Results end up here, so that the optimiser cannot skip building them. */
export const sink: { params: unknown; total: number } = { params: undefined, total: 0 }

/** The result times lookups for so many seconds, and gives the median of its timings in ns. */
export function lookupTimer(
  contender: Contender,
  find: ReturnType<Contender['finish']>,
  samples: readonly Sample[],
): (seconds: number) => number {
  // Node's parser gives the same interned string for each use of a method.
  const methods = samples.map(({ method }) => METHODS.find((known) => known === method) ?? method)
  const lastNames = samples.map(({ params }) => Object.keys(params).at(-1))
  const urlBytes = samples.map(({ url }) => Buffer.from(url, 'latin1'))

  // V8 keeps a string's hash in the string, and turns one that was used as a key into a pointer to
  // its interned twin. A server never sees a URL string twice, so no lookup here does: before the
  // clock starts, each gets a new flat string, decoded from bytes as an HTTP parser's is.
  const freshUrls = (passes: number): string[][] =>
    Array.from({ length: passes }, () => urlBytes.map((bytes) => bytes.toString('latin1')))

  const pass = (urls: readonly string[]): void => {
    let total = 0
    for (let index = 0; index < urls.length; index++) {
      const found = find(methods[index]!, urls[index]!)
      if (!found) continue
      const params = (sink.params = contender.paramsOf(found))
      const name = lastNames[index]
      total += contender.routeOf(found) ?? 0
      if (name !== undefined) total += params?.[name]?.length ?? 0
    }
    sink.total = total
  }

  const run = (maxTime: number): number[] => {
    // The package pastes `setup` and `fn` into one function, so they are given as source.
    const benchmark = new Benchmark({
      setup: 'var pass = this.pass, batches = this.freshUrls(this.count)',
      fn: 'pass(batches.pop())',
      minTime: SECONDS_PER_TIMING,
      maxTime,
      ...{ pass, freshUrls },
    }).run()
    if (benchmark.error) throw benchmark.error
    return benchmark.stats.sample as number[]
  }

  return (seconds) => (median(run(seconds)) * 1e9) / samples.length
}
