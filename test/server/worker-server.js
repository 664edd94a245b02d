import { parentPort } from 'node:worker_threads'
import { App } from 'larix'

const app = new App({ engine: 'native' })
app.get('/', async () => 'from a worker')
const server = await app.listen({ port: 0, host: '127.0.0.1' })
parentPort.postMessage(server.address().port)
