import { Router } from 'larix/router'
import t from 'tap'

/** What the router says of a pattern, as a warning or as an error. */
function verdictOn(t, pattern) {
  const warnings = t.capture(process, 'emitWarning')
  try {
    new Router().add('GET', pattern, 1)
    new Router().add('GET', pattern, 1)
    return warnings().map(({ args }) => args[0])
  } catch (error) {
    return [error.message]
  } finally {
    warnings.restore()
  }
}

t.test("a pattern in another router's syntax is told, once, what to write", async (t) => {
  const advice = {
    '/:id{[0-9]+}': 'write ":id([0-9]+)"',
    '/:id{\\d{2,4}}/x': 'write ":id(\\d{2,4})"',
    '/:file{.+\\.png}': 'write ":file(.+\\.png)"',
    '/files/:path{.+}': 'write "*path"',
    '/files/:path{.*}': 'write "*path"',
    '/:file{.:ext}': 'add one route with that part, and one without',
    '/users{/:id}/delete': 'write "/:id?"',
    '/users{/}': 'add one route',
    '/{*splat}': 'write "*splat"',
    '/files{/*path}': 'write "*path"',
    '/users(/:id)': 'write "/:id?"',
    '/users(.:format)': 'add one route',
    '/users/{id}': 'write ":id"',
    '/users/{user-id}.json': 'write ":user_id"',
    '/users/{id:int}': 'write ":id"',
    '/users/{id?}': 'write ":id?"',
    '/users/{id:[0-9]+}': 'write ":id([0-9]+)"',
    '/files/{path...}': 'write "*path"',
    '/users/<id>': 'write ":id"',
    '/users/<int:id>': 'write ":id"',
    '/files/<path:name>': 'write "*name"',
    '/users/[id]': 'write ":id"',
    '/docs/[...slug]': 'write "*slug"',
    '/files/:path+': 'write "*path"',
    '/files/:path*': 'write "*path"',
    '/files/:path(.*)': 'write "*path"',
    '/files/:path(*)': 'write "*path"',
    '/users/:user-id': 'write ":user_id"',
    '/(cats|dogs)': 'put a regular expression in a param',
    '/users/(\\d+)': 'put a regular expression in a param',
    '/v[12]/users': 'put a regular expression in a param',
    '/ab+cd': 'put a regular expression in a param',
    '/users$': 'put a regular expression in a param',
  }
  for (const [pattern, remedy] of Object.entries(advice)) {
    const verdicts = verdictOn(t, pattern)
    t.ok(verdicts.length === 1 && verdicts[0].includes(remedy), `${pattern}: ${verdicts}`)
  }
})

t.test('our own patterns, and text with such signs, pass in silence', async (t) => {
  for (const pattern of [
    '/:id(\\d{2,4})',
    '/:kind(cats|dogs)/:id([)(a-z]+)',
    '/:id(^\\d+$).png',
    '/:from-:to',
    '/:id-edit',
    '/c++',
    '/types/svg+xml',
    '/$metadata',
    '/Products(:id)',
    '/wiki/Larch_(tree)',
    '/\\{id\\}',
    '/\\[id\\]',
    '/a\\+b',
    '/:id\\+',
  ]) {
    t.same(verdictOn(t, pattern), [], pattern)
  }
})
