import assert from 'node:assert/strict'
import fc from 'fast-check'
import { App, Group } from 'larix'
import t from 'tap'
import { test } from '../support/suite.js'

const echo = (ctx) => ({ name: ctx.route.name, params: ctx.params, query: ctx.query })

t.test('builds encoded URLs, and throws for values that do not fit', async (t) => {
  const app = new App({ basePath: '/v1' })
  app.get('/users/:id/my notes/:page(\\d+)?', { name: 'notes' }, echo)
  app.get('/users/new/my notes', echo)
  app.get('/files/*path', { name: 'file' }, echo)
  t.equal(
    app.url('notes', { id: 'a/b?', page: 2 }, { tag: ['x y', 'é'], none: undefined }),
    '/v1/users/a%2Fb%3F/my%20notes/2?tag=x+y&tag=%C3%A9',
  )
  t.equal(app.url('notes', { id: 0 }), '/v1/users/0/my%20notes')
  t.equal(app.url('file', { path: 'a b/c' }), '/v1/files/a%20b/c')
  t.throws(() => app.url('nothing'), /No route is named "nothing"/)
  t.throws(() => app.url('notes'), /"id" is missing/)
  t.throws(() => app.url('notes', { id: 1, page: 'x' }), /"page" must fit \\d\+/)
  t.throws(() => app.url('notes', { id: 'new' }), /would not lead back/)
  t.throws(() => app.url('file', { path: '../admin' }), /would not send/)
  t.throws(() => app.get('/other', { name: 'file' }, echo), /"file" names both/)
})

test('urlFor stays within the mount that serves the request', {}, async (t, { app, text }) => {
  const group = new Group()
  group.get('/:id', { name: 'item' }, (ctx) => ctx.urlFor('item', { id: 2 }))
  app.mount('/a', group).mount('/b', group)
  t.strictSame([await text('/a/1'), await text('/b/1')], ['/a/2', '/b/2'])
})

for (const engine of ['native', 'js']) {
  t.test(`${engine}: a URL that was built routes back to the same params`, async (t) => {
    const app = new App({ engine })
    const patterns = ['/a/:x/:y', '/b/:x.:y', '/c/:x?/é/*y', '/d/:x\\::y']
    for (const name of patterns) app.get(name, { name }, echo)
    const value = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.string({ unit: fc.constantFrom(...'ab/.%?#: +\\') }),
    )
    let built = 0
    const property = fc.asyncProperty(
      fc.constantFrom(...patterns),
      value,
      value,
      async (name, x, y) => {
        let url
        try {
          url = app.url(name, { x, y }, { q: x })
        } catch (error) {
          return assert.ok(x === '' || y === '' || /[.:]/.test(x + y), error)
        }
        built++
        const { pathname, search } = new URL(url, 'http://localhost')
        const reply = await app.inject({ url: pathname + search })
        assert.deepEqual(reply.json(), { name, params: { x, y }, query: { q: x } })
      },
    )
    await fc.assert(property, { seed: 1, numRuns: 1000 })
    t.ok(built > 500, `${built} were built`)
  })
}
