import assert from 'node:assert/strict'
import fc from 'fast-check'
import { Router } from 'larix/router'
import t from 'tap'
import { fillings, naiveFind, patternOf } from './naive-matcher.js'

const LONG = 'a-segment-that-is-longer-than-one-block'
const word = fc.constantFrom('a', 'ab', 'b', '', '1', 'a.b', 'é', '🌲', LONG, `${LONG}s`)
const constraint = fc.constantFrom('', '', '', '\\d+', '[a-z]+', 'a|1')
const separator = fc.constantFrom('.', '-', '..', 'é')
const edge = fc.oneof(fc.constant(''), separator)

const segment = fc.oneof(
  { weight: 4, arbitrary: word.map((text) => ({ text })) },
  fc.constant({ star: true }),
  {
    weight: 3,
    arbitrary: fc.record({
      texts: fc.constant(['', '']),
      constraints: fc.tuple(constraint),
      optional: fc.constantFrom(false, false, true),
    }),
  },
  fc.record({ texts: fc.tuple(edge, separator), constraints: fc.tuple(constraint) }),
  fc.record({
    texts: fc.tuple(edge, separator, edge),
    constraints: fc.tuple(constraint, constraint),
  }),
)

const route = fc
  .tuple(fc.array(segment, { minLength: 1, maxLength: 3 }), fc.constantFrom(false, false, true))
  .map(([segments, hasRest]) => {
    const named = segments.map((segment, at) => ({
      ...segment,
      params: segment.constraints?.map((constraint, i) => ({ name: `p${at}${i}`, constraint })),
    }))
    return hasRest || named.at(-1).star ? [...named, { rest: true }] : named
  })

const piece = fc.oneof(
  { weight: 6, arbitrary: word },
  { weight: 3, arbitrary: separator },
  fc.constantFrom('%61', '%2F', '%2e', '%C3%A9', '%F0%9F%8C%B2', '%25', 'š', '\0'),
)
const url = fc
  .tuple(
    fc.array(fc.array(piece, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 4 }),
    fc.constantFrom('', '', '', '', '', '?a=/b%', '#/a?', '%C3'),
  )
  .map(([parts, tail]) => parts.map((part) => `/${part.join('')}`).join('') + tail)

const step = fc.oneof(
  { weight: 3, arbitrary: fc.record({ add: route }) },
  fc.record({ remove: fc.nat() }),
  { weight: 6, arbitrary: fc.record({ url }) },
)

function outcome(find) {
  try {
    const found = find()
    return found && { value: found.value, params: { ...found.params } }
  } catch (error) {
    return error.name
  }
}

const shapesOf = (route) => fillings(route).map((filling) => patternOf(filling, false))

t.test('both engines agree with a naive matcher as routes come and go', async (t) => {
  let matches = 0
  const property = fc.property(fc.array(step, { minLength: 60, maxLength: 120 }), (steps) => {
    const routers = ['native', 'js'].map((engine) => new Router({ engine }))
    const routes = []
    for (const { add, remove, url } of steps) {
      if (add) {
        const taken = routes.flatMap(shapesOf)
        const isFree = !shapesOf(add).some((shape) => taken.includes(shape))
        for (const router of routers) {
          const result = outcome(() => router.add('GET', patternOf(add), patternOf(add)))
          assert.equal(result, isFree ? undefined : 'RouteError')
        }
        if (isFree) routes.push(add)
      } else if (url) {
        const expected = outcome(() => naiveFind(routes, url))
        if (expected?.value) matches++
        for (const router of routers) {
          const actual = outcome(() => router.find('GET', url))
          assert.deepEqual(actual, expected, `${router.engine} on ${url}`)
        }
      } else if (routes.length > 0) {
        const [removed] = routes.splice(remove % routes.length, 1)
        for (const router of routers) assert.ok(router.remove('GET', patternOf(removed)))
      }
    }
  })
  fc.assert(property, { seed: 1, numRuns: 600 })
  t.ok(matches > 5000, `${matches} of the URLs found a route`)
})
