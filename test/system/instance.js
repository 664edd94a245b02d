// One of the servers behind nginx. At its exit it reports what it has served.
import { App } from 'larix'
import { sleep } from '../support/waiting.js'

const app = new App({ engine: 'native' })
let served = 0
app.all('/work/:id', async (ctx) => {
  served++
  const id = ctx.method === 'POST' ? await ctx.body.text() : ctx.params.id
  await sleep(id % 10)
  return `${process.pid} ${id}`
})
await app.listen({ host: '127.0.0.1', closeOnSignal: true })
console.log('listening')
process.on('exit', () => console.log(JSON.stringify({ served, ...app.laneStats() })))
