import t from 'tap'
import { startNode } from '../support/process.js'

t.test('the layering check names upward imports, private imports and cycles', async (t) => {
  const folder = t.testdir({
    app: {
      'a.ts': "import { b } from './b.js'\nexport const a = b",
      'b.ts': "import { a } from './a.js'\nexport const b = () => a",
      'c.ts': "import '../router/r.js'\nimport type { D } from './d.js'\nexport type C = D",
      'd.ts': "import type { C } from './c.js'\nexport type D = C[]",
    },
    middleware: { 'm.ts': "import '../index.js'\nimport '../app/a.js'" },
    router: { 'r.ts': "export type { C } from '../app/c.js'" },
  })
  const check = startNode(t, ['out/scripts/check-layers.js', folder])
  t.strictSame(await check.exited, [1, null])
  t.strictSame(check.output.trim().split('\n'), [
    'middleware/m.ts imports app/a.ts, which is not the public API',
    'router/r.ts imports app/c.ts, which is above it',
    'cycle: app/a.ts -> app/b.ts -> app/a.ts',
  ])
})
