import { readFileSync } from 'node:fs'
import t from 'tap'
import { runNode } from './support/run-node.js'

const cases = JSON.parse(readFileSync(new URL('routing.json', import.meta.url), 'utf8'))

for (const engine of ['native', 'js']) {
  t.test(`${engine}: gives the same answers where code generation is forbidden`, async (t) => {
    const flags = ['--disallow-code-generation-from-strings']
    t.strictSame(runNode('answer-cases.js', { flags, args: [engine] }), {
      generatesCode: false,
      answers: cases.match.map(({ requests }) => requests),
    })
  })
}
