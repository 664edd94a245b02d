import { Router } from 'larix/router'
import t from 'tap'
import { runNode } from './support/run-node.js'

const report = (LARIX_ENGINE, ...flags) =>
  runNode('engine-report.js', { flags, env: { LARIX_ENGINE } })

t.test('the addon is the default, and engineInfo names its file', async (t) => {
  const { info, ...engines } = report('')
  t.match(info, { engine: 'native', reason: /^loaded .+\.node$/ })
  t.strictSame(engines, { default: 'native', auto: 'native', native: 'native', js: 'js' })
})

t.test('LARIX_ENGINE sets the default, and the option overrides it', async (t) => {
  const { info, ...engines } = report(' JS ')
  t.strictSame(info, { engine: 'js', reason: 'LARIX_ENGINE is js' })
  t.strictSame(engines, { default: 'js', auto: 'native', native: 'native', js: 'js' })
  t.match(report('native'), { info: { engine: 'native' }, default: /^native$/, js: /^js$/ })
})

t.test('without addons, auto falls back and native throws, both saying why', async (t) => {
  t.match(report('', '--no-addons'), {
    info: { engine: 'js', reason: /did not load: .*addons is disabled/ },
    default: /^js$/,
    auto: /^js$/,
    native: /^Error: The native engine was asked for, but .*addons is disabled/,
  })
  t.match(report('native', '--no-addons').default, /^Error: The native engine was asked for/)
})

t.test('an unknown engine is refused, naming where it was set', async (t) => {
  const message = 'TypeError: LARIX_ENGINE must be auto, native or js, not "fast"'
  t.has(report('fast'), { info: message, default: message, js: 'js' })
  t.throws(() => new Router({ engine: 'fast' }), { name: 'TypeError', message: /engine option/ })
})
