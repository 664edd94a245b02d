// Ends with routers both alive and awaiting collection.
import { Router } from 'larix/router'

const kept = []
for (let count = 0; count < 200; count++) {
  const router = new Router({ engine: 'native' })
  router.add('GET', '/:id', true)
  if (count % 2 === 0) kept.push(router)
}
process.on('exit', () => console.log(kept.filter((router) => router.match('GET', '/7')).length))
