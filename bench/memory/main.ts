import { AGAINST_OPTION, chooseBuilds } from '../shared/builds.js'
import { type Child, nodeCommand, withChild } from '../shared/child.js'
import { formatMib, formatNumber, printTable, progress } from '../shared/format.js'
import { describeMachine } from '../shared/machine.js'
import { CommandLine } from '../shared/options.js'
import { interleave, medianOf } from '../shared/rounds.js'
import { chooseRuntime, NODE_OPTION } from '../shared/runtime.js'
import { measureIdle } from './idle.js'
import type { MemoryJob } from './server.js'
import { measureUpload } from './upload.js'

const options = new CommandLine({
  connections: { value: 'N', help: 'to hold idle; ulimit -n must be higher', default: '10000' },
  upload: { value: 'MIB', help: 'the size of the uploaded file', default: '1024' },
  rounds: { value: 'N', help: 'fresh processes for each lane', default: '3' },
  node: NODE_OPTION,
  against: AGAINST_OPTION,
})
const connections = options.count('connections')
const mebibytes = options.count('upload')
const rounds = options.count('rounds')
const runtime = chooseRuntime(options)
const jobs = new Map<string, MemoryJob>()
for (const { label, build } of chooseBuilds(options)) {
  jobs.set(`${label}, fast lane`, { entry: build.main, fastLane: true })
  jobs.set(`${label}, fastLane: false`, { entry: build.main, fastLane: false })
}

const idle = await inBothLanes('idle', (server) => measureIdle(server, connections))
const uploads = await inBothLanes('upload', (server) => measureUpload(server, mebibytes))

console.log(`${describeMachine(runtime.version)}; median of ${rounds} rounds`)
printTable(
  `Bytes for each of ${formatNumber(connections)} idle keep-alive connections, without the kernel's`,
  ['lane', 'heap and buffers', 'RSS'],
  [...idle].map(([lane, samples]) => [
    lane,
    formatNumber(medianOf(samples, 'heapBytes')),
    formatNumber(medianOf(samples, 'rssBytes')),
  ]),
)
printTable(
  `A multipart upload of ${formatNumber(mebibytes)} MiB through ctx.body.parts()`,
  ['lane', 'RSS MiB before', 'peak RSS MiB', 'MiB/s'],
  [...uploads].map(([lane, samples]) => [
    lane,
    formatMib(medianOf(samples, 'restingRssBytes')),
    formatMib(medianOf(samples, 'peakRssBytes')),
    formatNumber(mebibytes / medianOf(samples, 'seconds')),
  ]),
)

function inBothLanes<Sample>(
  part: string,
  measure: (server: Child) => Promise<Sample>,
): Promise<Map<string, Sample[]>> {
  const script = new URL('server.js', import.meta.url)
  const node = { program: runtime.program, flags: ['--expose-gc'] }
  return interleave([...jobs.keys()], rounds, (lane, round) => {
    progress(`${part}  round ${round}/${rounds}  ${lane}`)
    return withChild(nodeCommand(script, jobs.get(lane), node), measure)
  })
}
