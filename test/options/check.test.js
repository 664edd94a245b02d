import t from 'tap'
import { checkExtraArguments, checkOptions } from '../../dist/options/check.js'

const known = { audience: true, tls: true, use: true, maxAge: true, proxies: true, port: true }
const aliases = { ssl: 'tls', preHandler: 'pass middleware as { use: [...] }' }
const check = (options) => checkOptions('f()', options, known, aliases)
const warningsOf = (t) => {
  const calls = t.capture(process, 'emitWarning')
  return () => calls().map(({ args }) => args[0])
}

t.test("a near miss, or another framework's name, throws and names the option", async (t) => {
  const meant = {
    audience: ['audiance', 'Audience', 'audiences', 'adience', 'audeince', 'oudiance'],
    tls: ['tsl', 'TLS', 'ssl', 'SSL'],
    use: ['uses', 'ues'],
    maxAge: ['max_age', 'max-age', 'MAX_AGE', 'maxage', 'maxAg'],
    proxies: ['proxy'],
  }
  for (const [right, wrongs] of Object.entries(meant)) {
    for (const wrong of wrongs) {
      const message = `"${wrong}" is not an option of f(); write "${right}"`
      t.throws(() => check({ [wrong]: 1 }), { name: 'TypeError', message })
    }
  }
  t.throws(() => check({ preHandler() {} }), /; pass middleware as/)
})

t.test('any other unknown key warns once', async (t) => {
  const warnings = warningsOf(t)
  for (const options of [undefined, {}, { tls: 1, port: 2 }]) check(options)
  t.same(warnings(), [])
  const others = ['colour', 'host', 'user', 'ttl2', 'constructor']
  for (const name of [...others, ...others]) check({ [name]: 1 })
  t.same(
    warnings().map((message) => message.split('"')[1]),
    others,
  )
  check({ tls: 1, ssl: 1 })
  t.match(warnings(), [/"ssl" is not an option of f\(\), and is ignored; there are audience, /])
})

t.test('a near miss without a value loses nothing, and only warns', async (t) => {
  const warnings = warningsOf(t)
  check({ tsl: undefined, preHandler: undefined })
  t.equal(warnings().length, 2)
})

t.test('what is no object throws if it may be a guard, and else warns', async (t) => {
  const warnings = warningsOf(t)
  t.throws(() => check(() => {}), /must be an object, not a function/)
  t.throws(() => check([() => {}]), /must be an object, not a list/)
  check('combined')
  t.match(warnings(), [/must be an object, not a string/])
})

t.test('extra arguments throw if they may hold a guard, and else warn', async (t) => {
  const warnings = warningsOf(t)
  const guard = () => {}
  for (const extra of [[], [undefined], [0, [guard]]]) checkExtraArguments('f()', extra, 'do so')
  t.same(warnings(), [])
  for (const extra of [[guard], [[guard]], [1, { use: [guard] }]]) {
    t.throws(() => checkExtraArguments('f()', extra, 'do so'), /more arguments.*; do so/)
  }
  checkExtraArguments('f()', [404], 'do so')
  t.same(warnings(), ['f() was given more arguments than it takes; do so'])
})
