import { Router } from 'larix/router'
import t from 'tap'
import { runNode } from './support/run-node.js'

t.test('many routers keep their own routes and params', async (t) => {
  const ids = Array.from({ length: 2000 }, (_, id) => id)
  const routers = ids.map((id) => {
    const router = new Router({ engine: 'native' })
    router.add('GET', '/:value', id)
    return router
  })
  const values = routers.map((router, id) => router.match('GET', `/${id}`))
  const params = routers.map((router) => Number(router.param('value')))
  t.equal(values.join(), ids.join())
  t.equal(params.join(), ids.join())
})

t.test('a kept function outlives its matcher, and frees the slots when it goes', async (t) => {
  t.strictSame(runNode('collect.js', { flags: ['--expose-gc'] }), {
    othersCollected: true,
    route: 1,
    slotsCollected: true,
  })
})

t.test('worker threads match at once, each on its own routes', async (t) => {
  t.strictSame(runNode('workers.js', { args: ['finish'] }), [0, 0, 0, 0])
})

t.test('workers can be terminated in the middle of their matches', async (t) => {
  t.strictSame(runNode('workers.js', { args: ['terminate'] }), [1, 1, 1, 1])
})

t.test('the process can exit while workers match', async (t) => {
  t.equal(runNode('workers.js', { args: ['exit'] }), 'exiting')
})

t.test('routers still answer in an exit handler, and are then torn down', async (t) => {
  t.equal(runNode('teardown.js'), 100)
})
