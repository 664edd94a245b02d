import { fileURLToPath } from 'node:url'
import t from 'tap'
import { compile } from '../support/typescript.js'

t.test('params, input, replies, state and services have the right types', async (t) => {
  const strictest = {
    exactOptionalPropertyTypes: true,
    noUncheckedIndexedAccess: true,
  }
  t.strictSame(compile([fileURLToPath(new URL('api.ts', import.meta.url))], strictest), [])
})
