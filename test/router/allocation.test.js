import t from 'tap'
import { runNode } from './support/run-node.js'

// No background thread touches the heap, and the young generation holds all that a case makes.
const STEADY = ['--expose-gc', '--single-threaded', '--min-semi-space-size=64']
// The optimiser can remove allocations that colder code still makes.
const TIERS = { interpreted: ['--jitless'], optimised: [] }

for (const engine of ['native', 'js']) {
  for (const [tier, flags] of Object.entries(TIERS)) {
    t.test(`${engine}: match leaves the heap as it was, ${tier}`, async (t) => {
      const { control, ...cases } = runNode('heap-growth.js', {
        flags: [...STEADY, ...flags],
        args: [engine],
      })
      t.ok(control >= 16, `find, the control, takes ${control} bytes`)
      for (const [name, bytes] of Object.entries(cases)) t.equal(bytes, 0, name)
    })
  }
}
