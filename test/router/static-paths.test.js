import assert from 'node:assert/strict'
import fc from 'fast-check'
import { Router } from 'larix/router'
import t from 'tap'
import { RouteTable } from '../../dist/router/table.js'

// Most of these agree in the length and the characters that the hash reads.
const word = fc.constantFrom(
  'a',
  'A',
  'b',
  '',
  'a-long-one',
  'b-long-one',
  'B-long-one',
  'é',
  '%61',
  'a%2Fb',
  'a%3F',
)
const pathOf = (segment) =>
  fc.array(segment, { minLength: 1, maxLength: 2 }).map((parts) => `/${parts.join('/')}`)
const pattern = pathOf(fc.oneof({ weight: 6, arbitrary: word }, fc.constantFrom(':p', ':q?', '*')))
const url = fc
  .tuple(
    pathOf(fc.oneof({ weight: 9, arbitrary: word }, fc.constant('a?'))),
    fc.constantFrom('', '', '', '?a', '#'),
  )
  .map((parts) => parts.join(''))
const method = fc.constantFrom('GET', 'GET', 'HEAD', 'ANY', 'PURGE')
const step = fc.oneof(
  { weight: 3, arbitrary: fc.record({ method, add: pattern }) },
  fc.record({ remove: fc.nat() }),
  { weight: 6, arbitrary: fc.record({ method, url }) },
)
const fallbacks = (method) => (method === 'HEAD' ? ['GET', 'ANY'] : method === 'ANY' ? [] : ['ANY'])

function tryToAdd(table, { method, add }) {
  try {
    table.add(method, add, `${method} ${add}`)
    return true
  } catch (error) {
    assert.equal(error.name, 'RouteError')
    return false
  }
}

for (const engine of ['native', 'js']) {
  t.test(`the table of static paths answers as the tree does (${engine})`, async (t) => {
    let shortCuts = 0
    const steps = fc.array(step, { minLength: 150, maxLength: 250 })
    const property = fc.property(fc.boolean(), steps, (ignoreCase, steps) => {
      const table = new RouteTable({ engine, ignoreCase, fallbacks })
      const added = []
      let walks = 0
      const match = table.engine.match.bind(table.engine)
      table.engine.match = (...args) => (walks++, match(...args))

      for (const step of steps) {
        if (step.add) {
          if (tryToAdd(table, step)) added.push(step)
        } else if (step.url) {
          // findAll always walks the tree.
          const [expected] = table.findAll(step.method, step.url)
          walks = 0
          assert.deepEqual(table.find(step.method, step.url), expected, step.url)
          if (walks === 0) shortCuts++
        } else if (added.length > 0) {
          const [{ method, add }] = added.splice(step.remove % added.length, 1)
          assert.ok(table.remove(method, add))
        }
      }
    })
    fc.assert(property, { seed: 1, numRuns: 100 })
    t.ok(shortCuts > 500, `${shortCuts} lookups needed no walk`)
  })

  t.test(
    `paths that collide, or overfill the table, are found and removed (${engine})`,
    async (t) => {
      const router = new Router({ engine })
      const letters = (index) => [...`${index}`].map((digit) => 'aZ3-q~H_8m'[digit])
      const paths = Array.from({ length: 30_000 }, (_, index) =>
        index < 100
          ? `/${100 + index}-and-the-same-long-end`
          : `/${letters(index).join('x'.repeat(index % 7))}`,
      )
      for (const path of paths) router.add('GET', path, path)
      const wrong = (isGone) =>
        paths.filter(
          (path, index) => router.match('GET', path) !== (isGone(index) ? undefined : path),
        )
      t.strictSame(
        wrong(() => false),
        [],
      )
      paths.forEach((path, index) => index % 3 === 0 && router.remove('GET', path))
      t.strictSame(
        wrong((index) => index % 3 === 0),
        [],
      )
    },
  )
}
