// Usage: probe.js <path of the binary in the package> <hash of the sources>
// Runs on the target's runtime, and fails unless the loader picks that binary and it works.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { get } from 'node:http'
import type { AddressInfo } from 'node:net'
import { resolve } from 'node:path'
import { json } from 'node:stream/consumers'
import { pathToFileURL } from 'node:url'
import { App, type LaneStats } from 'larix'
import { engineInfo, Router } from 'larix/router'
import type { NativeEngine } from '../../dist/router/native-engine.js'

interface RoutingCase {
  readonly routes: string[]
  readonly requests: [url: string, ...answer: unknown[]][]
}

function checkChoice(file: string, hash: string): void {
  assert.deepEqual(engineInfo(), { engine: 'native', reason: `loaded ${file}` })
  const module = { exports: { sourceHash: '' } }
  process.dlopen(module, file)
  assert.equal(module.exports.sourceHash, `larix-${hash}`)
}

function answer(router: Router<number>, url: string): unknown[] {
  try {
    const found = router.find('GET', url)
    return found ? [url, found.value, { ...found.params }] : [url, null]
  } catch (error) {
    return [url, (error as Error).name]
  }
}

function checkRouting(): string {
  const { match } = JSON.parse(readFileSync('test/router/routing.json', 'utf8')) as {
    match: RoutingCase[]
  }
  for (const { routes, requests } of match) {
    const router = new Router<number>({ engine: 'native' })
    routes.forEach((pattern, index) => router.add('GET', pattern, index))
    for (const request of requests) assert.deepEqual(answer(router, request[0]), request)
  }
  return `${match.flatMap(({ requests }) => requests).length} routing cases`
}

/** Calls the addon's scanner itself, since not every runtime has the lane that would. */
async function checkScanner(): Promise<string> {
  const inner = <Module>(name: string): Promise<Module> =>
    import(pathToFileURL(`dist/router/${name}.js`).href) as Promise<Module>
  const { RouteTable } = await inner<typeof import('../../dist/router/table.js')>('table')
  const table = new RouteTable<string>({ engine: 'native' })
  for (const pattern of ['/users/:id', '/users/*']) table.add('POST', pattern, pattern)
  const engine = table.engine as NativeEngine
  // A head that passes is matched at once, which leaves the second best route to ask for.
  const runnerUpOf = (head: string): string | undefined => {
    engine.scan(Buffer.from(head), 0, head.length, 16384)
    return table.values[engine.next() >> 1]
  }
  const head = `POST /users/7 HTTP/1.1\r\nHost: a\r\nX-Long: ${'x'.repeat(100)}\r\n\r\n`
  assert.equal(runnerUpOf(head), '/users/*')
  assert.equal(runnerUpOf(head.slice(0, -2)), undefined)
  assert.equal(runnerUpOf(head.replace('x\r', '\0\r')), undefined)
  return 'the scanner'
}

/** Serves one request, and tells which way it came. */
async function serveOnce(fastLane: boolean): Promise<LaneStats & { wasEmitted: boolean }> {
  const app = new App({ engine: 'native' })
  let stack = ''
  app.get('/users/:id', (ctx) => {
    stack = new Error().stack!
    return { id: ctx.params.id, probe: ctx.header('x-probe') }
  })
  const server = await app.listen({ port: 0, host: '127.0.0.1', fastLane })
  const { port } = server.address() as AddressInfo
  const request = { host: '127.0.0.1', port, path: '/users/a%20b', headers: { 'x-probe': 'yes' } }
  const body = await new Promise((resolve, reject) => {
    get(request, (response) => resolve(json(response))).on('error', reject)
  })
  assert.deepEqual(body, { id: 'a b', probe: 'yes' })
  const stats = app.laneStats()
  await app.close()
  // The stack shows a 'request' event. Listening for one would make the lane emit it.
  return { ...stats, wasEmitted: stack.includes('Server.emit') }
}

async function checkLane(): Promise<string> {
  assert.deepEqual(await serveOnce(true), { connections: 1, handedOver: {}, wasEmitted: false })
  // The control: the same check must notice a request that node:http served.
  assert.deepEqual(await serveOnce(false), { connections: 0, handedOver: {}, wasEmitted: true })
  return 'a fast-lane request'
}

async function checkLaneIsOff(): Promise<string> {
  assert.equal((await serveOnce(true)).connections, 0)
  return 'a request without the lane'
}

Error.stackTraceLimit = Infinity
const { bun, node } = process.versions
checkChoice(resolve(process.argv[2]!), process.argv[3]!)
const passed = [checkRouting(), await checkScanner(), await (bun ? checkLaneIsOff() : checkLane())]
console.log(`passed ${passed.join(', ')} on ${bun ? `Bun ${bun}` : `Node ${node}`}`)
