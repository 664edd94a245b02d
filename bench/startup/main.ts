import { nodeCommand, withChild } from '../shared/child.js'
import { formatMib, formatNumber, formatRatio, printTable, progress } from '../shared/format.js'
import { describeMachine } from '../shared/machine.js'
import { CommandLine } from '../shared/options.js'
import { openAndGet } from '../shared/raw-client.js'
import { interleave, medianOf } from '../shared/rounds.js'
import type { Framework, Listening } from './worker.js'

const LABELS: Record<Framework, string> = { larix: 'larix', fastify: 'Fastify', node: 'node:http' }

type Start = Record<'fromSpawnMs' | 'fromImportMs' | 'rssBytes', number>

const options = new CommandLine({
  rounds: { value: 'N', help: 'fresh processes for each framework', default: '21' },
})
const rounds = options.count('rounds')
const frameworks = Object.keys(LABELS) as Framework[]

// A round that does not count brings every file into the system's cache.
await interleave(frameworks, 1, measureStart)
const starts = await interleave(frameworks, rounds, async (framework, round) => {
  const start = await measureStart(framework)
  progress(`round ${round}/${rounds}  ${framework}: ${formatNumber(start.fromSpawnMs)} ms`)
  return start
})

console.log(`${describeMachine()}; median of ${rounds} rounds`)
printTable(
  'Until the client has the first reply',
  ['server', 'ms from spawn', '/ Fastify', 'ms from import', '/ Fastify', 'RSS MiB', '/ Fastify'],
  [...starts].map(([framework, samples]) => {
    const cells = (key: keyof Start, format: (value: number) => string): string[] => {
      const value = medianOf(samples, key)
      return [format(value), formatRatio(value / medianOf(starts.get('fastify')!, key))]
    }
    return [
      LABELS[framework],
      ...cells('fromSpawnMs', formatNumber),
      ...cells('fromImportMs', formatNumber),
      ...cells('rssBytes', formatMib),
    ]
  }),
)

function measureStart(framework: Framework): Promise<Start> {
  const spawned = Number(process.hrtime.bigint())
  return withChild(nodeCommand(new URL('worker.js', import.meta.url), framework), async (child) => {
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
