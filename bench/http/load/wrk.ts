import { execFile, spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { HOST } from '../../shared/loopback.js'
import { pinned } from '../../shared/machine.js'
import type { LoadRequest } from '../cases.js'
import { type Load, type LoadResult, type LoadTool, TIMEOUT_SECONDS } from './tool.js'

export function openWrk(core: number | undefined): LoadTool {
  if (spawnSync('wrk', ['--version']).error) throw new Error('--load wrk needs wrk on the PATH')
  return { run: (load) => runWrk(core, load), close: () => Promise.resolve() }
}

async function runWrk(core: number | undefined, load: Load): Promise<LoadResult> {
  const directory = mkdtempSync(join(tmpdir(), 'larix-wrk-'))
  try {
    const script = join(directory, 'load.lua')
    writeFileSync(script, luaScript(load))
    const [program, ...args] = pinned(core, [
      'wrk',
      '--threads=1',
      `--connections=${load.connections}`,
      `--duration=${load.seconds}s`,
      `--timeout=${TIMEOUT_SECONDS}s`,
      `--script=${script}`,
      `http://${HOST}:${load.port}`,
    ])
    const result = parseWrkOutput((await promisify(execFile)(program!, args)).stdout)
    // wrk times whole batches but corrects the times as if they were single requests, which skews
    // its percentiles and often makes them 0.
    return load.pipelining === 1 ? result : { ...result, p99Ms: null }
  } finally {
    rmSync(directory, { recursive: true })
  }
}

/** Reads the line that the script's `done` prints; wrk's own summary rounds its figures. */
export function parseWrkOutput(output: string): LoadResult {
  const match = /^totals (\d+) (\d+) (\d+) (\d+) (\d+)$/m.exec(output)
  if (!match) throw new Error(`wrk printed no totals:\n${output}`)
  const field = (index: number): number => Number(match[index])
  return {
    requests: field(1),
    requestsPerSecond: field(1) / (field(2) / 1e6),
    p99Ms: field(3) / 1e3,
    badStatuses: field(4),
    errors: field(5),
  }
}

/** wrk pipelines when `request` gives several requests in one string. */
function luaScript({ port, requests, pipelining }: Load): string {
  const texts = requests.map((request) => wireText(request, port))
  const batches = Array.from({ length: Math.ceil(texts.length / pipelining) }, (_, batch) =>
    Array.from({ length: pipelining }, (_, at) => texts[(batch * pipelining + at) % texts.length]),
  )
  // The JSON form of an ASCII string is a Lua string too.
  const literals = batches.map((batch) => JSON.stringify(batch.join('')))
  return `
local batches = { ${literals.join(',\n')} }
local index = 0
function request()
  index = index % #batches + 1
  return batches[index]
end
function done(summary, latency)
  local errors = summary.errors
  print(string.format("totals %d %d %d %d %d", summary.requests, summary.duration,
    latency:percentile(99), errors.status,
    errors.connect + errors.read + errors.write + errors.timeout))
end
`
}

function wireText({ method, path, headers, body }: LoadRequest, port: number): string {
  const length = body === undefined ? {} : { 'Content-Length': Buffer.byteLength(body) }
  const fields = Object.entries({ Host: `${HOST}:${port}`, ...headers, ...length })
  const lines = fields.map(([name, value]) => `${name}: ${value}\r\n`)
  return `${method} ${path} HTTP/1.1\r\n${lines.join('')}\r\n${body ?? ''}`
}
