import t from 'tap'
import { startNode } from '../support/process.js'
import { until } from '../support/waiting.js'

t.test(
  'workers share a port, and all close on SIGTERM',
  { skip: process.platform === 'win32' },
  async (t) => {
    const primary = startNode(t, ['out/examples/cluster.js'], { PORT: '0', WORKERS: '2' })
    const [, port] = await primary.prints(/port (\d+)\n.*port \1/)
    const pids = new Set()
    await until(async () => {
      const reply = await fetch(`http://127.0.0.1:${port}/`, { headers: { connection: 'close' } })
      return pids.add((await reply.json()).pid).size === 2
    })
    primary.kill('SIGTERM')
    t.strictSame(await primary.exited, [0, null])
    for (const pid of pids) t.throws(() => process.kill(pid, 0), { code: 'ESRCH' })
  },
)
