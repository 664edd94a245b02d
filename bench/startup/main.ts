import { AGAINST_OPTION, chooseBuilds } from '../shared/builds.js'
import { nodeCommand, withChild } from '../shared/child.js'
import { formatMib, formatNumber, formatRatio, printTable, progress } from '../shared/format.js'
import { describeMachine } from '../shared/machine.js'
import { CommandLine } from '../shared/options.js'
import { openAndGet } from '../shared/raw-client.js'
import { interleave, medianOf } from '../shared/rounds.js'
import { chooseRuntime, NODE_OPTION } from '../shared/runtime.js'
import type { Listening, StartJob } from './worker.js'

type Contender = StartJob & { readonly label: string }
type Start = Record<'fromSpawnMs' | 'fromImportMs' | 'rssBytes', number>

const options = new CommandLine({
  rounds: { value: 'N', help: 'fresh processes for each framework', default: '21' },
  node: NODE_OPTION,
  against: AGAINST_OPTION,
})
const rounds = options.count('rounds')
const runtime = chooseRuntime(options)
const fastify: Contender = { label: 'Fastify', framework: 'fastify' }
const frameworks: Contender[] = [
  ...chooseBuilds(options).map(({ label, build }): Contender => ({
    label,
    framework: 'larix',
    entry: build.main,
  })),
  fastify,
  { label: 'node:http', framework: 'node' },
]

// A round that does not count brings every file into the system's cache.
await interleave(frameworks, 1, measureStart)
const starts = await interleave(frameworks, rounds, async (framework, round) => {
  const start = await measureStart(framework)
  progress(`round ${round}/${rounds}  ${framework.label}: ${formatNumber(start.fromSpawnMs)} ms`)
  return start
})

console.log(`${describeMachine(runtime.version)}; median of ${rounds} rounds`)
printTable(
  'Until the client has the first reply',
  ['server', 'ms from spawn', '/ Fastify', 'ms from import', '/ Fastify', 'RSS MiB', '/ Fastify'],
  [...starts].map(([framework, samples]) => {
    const cells = (key: keyof Start, format: (value: number) => string): string[] => {
      const value = medianOf(samples, key)
      return [format(value), formatRatio(value / medianOf(starts.get(fastify)!, key))]
    }
    return [
      framework.label,
      ...cells('fromSpawnMs', formatNumber),
      ...cells('fromImportMs', formatNumber),
      ...cells('rssBytes', formatMib),
    ]
  }),
)

function measureStart(job: StartJob): Promise<Start> {
  const command = nodeCommand(new URL('worker.js', import.meta.url), job, runtime)
  const spawned = Number(process.hrtime.bigint())
  return withChild(command, async (child) => {
    const { port, importBegan } = await child.read<Listening>()
    const client = await openAndGet(port, '/users/7', '{"id":"7"}')
    const answered = Number(process.hrtime.bigint())
    client.socket.destroy()
    return {
      fromSpawnMs: (answered - spawned) / 1e6,
      fromImportMs: (answered - importBegan) / 1e6,
      rssBytes: await child.read<number>(),
    }
  })
}
