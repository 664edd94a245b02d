import t from 'tap'
import { startNode } from '../support/process.js'

t.test('the layering check names upward imports, private imports and cycles', async (t) => {
  const folder = t.testdir({
    app: {
      declare: { 'group.ts': "import type { Mount } from '../compile/mount.js'" },
      compile: { 'mount.ts': "import '../../context/context.js'" },
      'stray.ts': '',
    },
    client: { 'c.ts': "import type { A } from '../http/a.js'\nimport '../http/b.js'" },
    context: {
      'context.ts': "import './settings.js'",
      'exchange.ts': "import type { Context } from './context.js'",
      'settings.ts': '',
    },
    http: {
      'a.ts': "import { b } from './b.js'\nexport const a = b",
      'b.ts': "import { a } from './a.js'\nexport const b = () => a",
      'c.ts': "import '../router/r.js'\nimport type { D } from './d.js'\nexport type C = D",
      'd.ts': "import type { C } from './c.js'\nexport type D = C[]",
    },
    middleware: { 'm.ts': "import '../index.js'\nimport '../options/o.js'\nimport '../http/a.js'" },
    router: { 'r.ts': "export type { D } from '../context/settings.js'" },
  })
  const check = startNode(t, ['out/scripts/check-layers.js', folder])
  t.strictSame(await check.exited, [1, null])
  t.strictSame(check.output.trim().split('\n'), [
    'app/declare/group.ts imports app/compile/mount.ts, which is above it',
    'app/stray.ts is in no layer',
    'client/c.ts imports http/b.ts, which is server code',
    'context/exchange.ts imports context/context.ts, which is above it',
    'middleware/m.ts imports http/a.ts, which is not the public API',
    'router/r.ts imports context/settings.ts, which is above it',
    'cycle: http/a.ts -> http/b.ts -> http/a.ts',
    'cycle: http/c.ts -> http/d.ts -> http/c.ts',
  ])
})
