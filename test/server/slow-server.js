// Answers only once it has begun to close.
import { App } from 'larix'
import { until } from '../support/waiting.js'

const app = new App()
app.get('/', async () => {
  process.send('arrived')
  await until(() => app.closing)
  return 'closing'
})
app.get('/exit', () => {
  process.nextTick(() => process.exit())
  return 'bye'
})
const server = await app.listen({ port: 0, host: '127.0.0.1', closeOnSignal: true })
process.send(server.address().port)
