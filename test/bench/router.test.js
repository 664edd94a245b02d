import t from 'tap'
import { judge, register, wrongAnswers } from '../../out/bench/router/check.js'
import { ROUTERS } from '../../out/bench/router/routers.js'
import { githubRoutes } from '../../out/bench/tables/github.js'
import { sampleRequests } from '../../out/bench/tables/samples.js'

const routes = githubRoutes()
const samples = sampleRequests(routes, routes.length)

async function verdictOn(name, change = (contender) => contender) {
  const contender = change(await ROUTERS[name]())
  const refusals = register(contender, routes)
  const wrong = wrongAnswers(contender, contender.finish(), samples)
  return judge(routes, refusals, wrong, samples.length)
}

t.test("the samples cover GitHub's table, and larix answers them all", async (t) => {
  t.ok(routes.length > 900)
  t.equal(new Set(samples.map((sample) => sample.route)).size, routes.length)
  t.strictSame(await verdictOn('larix-js'), { isFitToTime: true, faults: [] })
})

t.test('a router that gives no params is not timed', async (t) => {
  const verdict = await verdictOn('larix-js', (router) => ({ ...router, paramsOf: () => ({}) }))
  t.match(verdict, { isFitToTime: false, faults: [/URLs wrongly/] })
})

t.test('a router that refuses one route is reported, and still timed', async (t) => {
  const verdict = await verdictOn('larix-js', (router) => ({
    ...router,
    add(route, index) {
      if (index === 0) throw new Error('unknown syntax')
      router.add(route, index)
    },
  }))
  t.match(verdict, { isFitToTime: true, faults: [/refuses 1 of .*unknown syntax/, /answers 1 of/] })
})
