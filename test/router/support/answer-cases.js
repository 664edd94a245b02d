// Prints one engine's answers to the requests of routing.json, in the form that they have there.
import { readFileSync } from 'node:fs'
import { Router } from 'larix/router'

function canGenerateCode() {
  try {
    return new Function('return true')()
  } catch {
    return false
  }
}

function answer(router, url) {
  try {
    const found = router.find('GET', url)
    if (found?.params instanceof Object) return [url, 'params inherit from Object']
    return found ? [url, found.value, found.params] : [url, null]
  } catch (error) {
    return [url, error.name]
  }
}

const cases = JSON.parse(readFileSync(new URL('../routing.json', import.meta.url), 'utf8'))
const answers = cases.match.map(({ routes, requests }) => {
  const router = new Router({ engine: process.argv[2] })
  routes.forEach((pattern, index) => router.add('GET', pattern, index))
  return requests.map(([url]) => answer(router, url))
})
console.log(JSON.stringify({ generatesCode: canGenerateCode(), answers }))
