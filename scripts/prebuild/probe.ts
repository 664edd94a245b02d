// Usage: probe.js <path of the binary in the package> <hash of the sources>
// Runs on the target's runtime, and fails unless the loader picks that binary and it works.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { get } from 'node:http'
import type { AddressInfo } from 'node:net'
import { resolve } from 'node:path'
import { json } from 'node:stream/consumers'
import { App } from 'larix'
import { engineInfo, Router } from 'larix/router'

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

async function checkFastLane(): Promise<string> {
  const app = new App({ engine: 'native' })
  app.get('/users/:id', (ctx) => ({ id: ctx.params.id, probe: ctx.header('x-probe') }))
  const server = await app.listen({ port: 0, host: '127.0.0.1' })
  const { port } = server.address() as AddressInfo
  const request = { host: '127.0.0.1', port, path: '/users/a%20b', headers: { 'x-probe': 'yes' } }
  const body = await new Promise((resolve, reject) => {
    get(request, (response) => resolve(json(response))).on('error', reject)
  })
  assert.deepEqual(body, { id: 'a b', probe: 'yes' })
  assert.deepEqual(app.laneStats(), { connections: 1, handedOver: {} })
  await app.close()
  return 'a fast-lane request'
}

checkChoice(resolve(process.argv[2]!), process.argv[3]!)
const passed = [checkRouting(), await checkFastLane()]
const { bun, node } = process.versions
console.log(`passed ${passed.join(' and ')} on ${bun ? `Bun ${bun}` : `Node ${node}`}`)
