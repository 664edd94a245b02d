import { readFileSync } from 'node:fs'
import { RouteError, Router } from 'larix/router'
import t from 'tap'

const cases = JSON.parse(readFileSync(new URL('routing.json', import.meta.url), 'utf8'))

function permutations(items) {
  if (items.length < 2) return [items]
  return items.flatMap((item, at) =>
    permutations(items.toSpliced(at, 1)).map((rest) => [item, ...rest]),
  )
}

function answer(router, url) {
  try {
    const found = router.find('GET', url)
    return found ? [url, found.value, { ...found.params }] : [url, null]
  } catch (error) {
    return [url, error.name]
  }
}

for (const engine of ['native', 'js']) {
  for (const { name, routes, requests } of cases.match) {
    t.test(`${engine}: ${name}, in any order`, async (t) => {
      const orders = permutations([...routes.entries()])
      const answers = orders.map((order) => {
        const router = new Router({ engine })
        for (const [index, pattern] of order) router.add('GET', pattern, index)
        return requests.map(([url]) => answer(router, url))
      })
      t.strictSame(answers, Array(orders.length).fill(requests))
    })
  }

  for (const patterns of cases.refuse) {
    t.test(`${engine}: refuses ${patterns.join(' then ')}`, async (t) => {
      const router = new Router({ engine })
      for (const pattern of patterns.slice(0, -1)) router.add('GET', pattern, 0)
      const error = t.throws(() => router.add('GET', patterns.at(-1), 1))
      t.type(error, RouteError)
      for (const pattern of patterns) t.ok(error.message.includes(pattern), `names ${pattern}`)
    })
  }
}
