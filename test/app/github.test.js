import { githubRoutes } from '../../out/bench/tables/github.js'
import { test } from '../support/suite.js'

test("answers every route of GitHub's REST API", {}, async (t, { app, call }) => {
  const routes = await githubRoutes()
  for (const { method, pattern } of routes)
    app.on(method, pattern, (ctx) => [ctx.route.method, ctx.route.path, ctx.params])
  const wrong = []
  for (const [index, { method, pattern }] of routes.entries()) {
    const params = {}
    const url = pattern.replace(/:(\w+)/g, (_, name) =>
      encodeURIComponent((params[name] = `${name}${index % 2 ? ' é' : ''}-${index}`)),
    )
    const { text } = await call(`${method} ${url}`)
    if (text !== JSON.stringify([method, pattern, params])) wrong.push([method, url, text])
  }
  t.ok(routes.length > 900)
  t.strictSame(wrong, [])
})
