import t from 'tap'
import { startNode } from '../support/process.js'

t.setTimeout(120_000)
t.test(
  'no small request exhausts a heap of 256 MiB, or gets a huge reply',
  { timeout: 120_000 },
  async (t) => {
    const child = startNode(t, ['--max-old-space-size=256', 'test/http/small-heap.js'])
    t.equal((await child.exited)[0], 0, child.output.slice(0, 300))
    const outcomes = Object.entries(JSON.parse(child.output))
    t.equal(outcomes.length, 21)
    for (const [name, { status, size }] of outcomes) {
      t.equal(status, name.startsWith('XML') ? 500 : 400, name)
      t.ok(size < 300_000, `${name}: ${size} bytes`)
    }
  },
)
