import { setTimeout as sleep } from 'node:timers/promises'
import { type Child, nodeCommand, withChild } from '../shared/child.js'
import { formatMib, formatNumber, MIB, printNotes, printTable, progress } from '../shared/format.js'
import { describeMachine } from '../shared/machine.js'
import { CommandLine } from '../shared/options.js'
import { openAndGet } from '../shared/raw-client.js'
import { chooseRuntime, NODE_OPTION } from '../shared/runtime.js'
import { get } from './calls.js'
import { MixedLoad } from './load.js'
import { CLOSE_TIMEOUT, type Farewell, type Ports } from './protocol.js'
import { type Finding, judgeFarewell, judgeRss } from './verdict.js'

const options = new CommandLine({
  seconds: { value: 'N', help: 'of load', default: '300' },
  clients: { value: 'N', help: 'connections at once', default: '48' },
  memory: { value: 'MIB', help: "cap on the server's RSS; its heap gets half", default: '256' },
  seed: { value: 'N', help: 'for the choices that the clients make', default: '1' },
  node: NODE_OPTION,
})
const seconds = options.count('seconds')
const clients = options.count('clients')
const capMib = options.count('memory')
const seed = options.count('seed')
const { program, version } = chooseRuntime(options)

console.log(describeMachine(version))
const heapCap = `--max-old-space-size=${Math.ceil(capMib / 2)}`
const command = nodeCommand(new URL('server.js', import.meta.url), null, {
  program,
  flags: [heapCap],
})
const findings = await withChild(command, soak)
printNotes(findings.map(({ isMet, text }) => `${isMet ? 'ok' : 'FAILED'}: ${text}`))
process.exitCode = findings.every(({ isMet }) => isMet) ? 0 : 1

async function soak(server: Child): Promise<Finding[]> {
  const ports = await server.read<Ports>()
  const load = new MixedLoad(ports, clients, seed)
  const rssSamples = await watchRss(server, load).finally(() => load.stop())
  const farewell = await closeWithClientsLeft(server, ports[0])

  printTable(
    `${rssSamples.length} s of load from ${clients} clients`,
    ['scenario', 'connections', 'replies checked'],
    [...load.tallies].map(([name, { connections, replies }]) => [
      name,
      formatNumber(connections),
      formatNumber(replies),
    ]),
  )
  console.log(`\nLanes: ${JSON.stringify(farewell.lanes)}`)
  return [
    { isMet: load.failures.length === 0, text: load.failures[0] ?? 'Every reply was its own' },
    ...judgeRss(rssSamples, capMib * MIB),
    ...judgeFarewell(farewell),
  ]
}

/** Samples each second, until the time is up, a client fails or the cap is passed. */
async function watchRss(server: Child, load: MixedLoad): Promise<number[]> {
  const samples: number[] = []
  let rss: number
  do {
    await sleep(1000)
    rss = await askInTime<number>(server, 'rss')
    samples.push(rss)
    if (samples.length % 10 === 0)
      progress(`${samples.length}/${seconds} s  RSS ${formatMib(rss)} MiB`)
  } while (samples.length < seconds && rss <= capMib * MIB && load.failures.length === 0)
  return samples
}

/** Closing has to deal with an idle connection, and with a stream that would never end. */
async function closeWithClientsLeft(server: Child, port: number): Promise<Farewell> {
  const idle = await openAndGet(port, '/now/idle', 'idle')
  const streaming = await openAndGet(port, '/now/streaming', 'streaming')
  try {
    await streaming.write(get('endless').text)
    await streaming.readHead()
    return await askInTime<Farewell>(server, 'close')
  } finally {
    idle.socket.destroy()
    streaming.socket.destroy()
  }
}

/** A server that hangs must fail the soak, not hang it. */
function askInTime<Answer>(server: Child, question: 'rss' | 'close'): Promise<Answer> {
  const late = sleep(2 * CLOSE_TIMEOUT, undefined, { ref: false }).then(() => {
    throw new Error(`The server did not answer "${question}"`)
  })
  return Promise.race([server.ask<Answer>(question), late])
}
