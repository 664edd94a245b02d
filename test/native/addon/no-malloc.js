// Run by scripts/test-native.sh under AddressSanitizer, and without the JIT, which allocates.
import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import { RouteTable } from '../../../dist/router/table.js'

const { count } = createRequire(import.meta.url)('../../../build/malloc_counter.node')

const table = new RouteTable({ engine: 'native' })
const { engine } = table
for (const pattern of ['/a/b', '/a/:name.:ext', '/a/*']) table.add('GET', pattern, pattern)
const head = Buffer.from('GET /a/b.c HTTP/1.1\r\nHost: a\r\n\r\n')
const urls = ['/a/b', '/a/b.c?q', '/a/%C3%A9.€', '/none']

let candidates = 0
function work() {
  for (let index = 0; index < 1000; index++) {
    for (let id = engine.match(0, urls[index % 4]); id >= 0; id = engine.next()) candidates++
    engine.scan(head, 0, head.length, 1000)
  }
}

// V8 compiles each function on its first call.
count(work)
assert.equal(count(work), 0)
assert.equal(candidates, 3000)
assert.ok(count(() => table.add('GET', '/control', 0)) > 0)
