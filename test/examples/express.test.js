import t from 'tap'
import { startNode } from '../support/process.js'

t.test('larix and Express answer on one port', async (t) => {
  const child = startNode(t, ['out/examples/express.js'], { PORT: '0' })
  const [, port] = await child.prints(/port (\d+)/)
  const get = async (path) => (await fetch(`http://127.0.0.1:${port}${path}`)).json()
  t.strictSame(await get('/users/7'), { user: '7', from: 'larix' })
  t.strictSame(await get('/orders/7'), { order: '7', from: 'Express' })
})
