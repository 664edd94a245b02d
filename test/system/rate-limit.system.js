// Needs redis-server on the PATH.
import t from 'tap'
import { freePort, startNode, startProgram } from '../support/process.js'
import { until } from '../support/waiting.js'

const port = await freePort()

async function startRedis() {
  const options = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '']
  const redis = startProgram(t, 'redis-server', options)
  await redis.prints(/Ready to accept connections/)
  return redis
}

async function startInstance() {
  const env = { REDIS_URL: `redis://127.0.0.1:${port}` }
  const instance = startNode(t, ['test/system/rate-limit-instance.js'], env)
  const [, own] = await instance.prints(/port (\d+)\n/)
  return async (key) => {
    const reply = await fetch(`http://127.0.0.1:${own}/?key=${key}`)
    await reply.text()
    return reply.status
  }
}

const redis = await startRedis()
const instances = await Promise.all([startInstance(), startInstance()])

async function countAdmitted(key) {
  const asked = Array.from({ length: 30 }, (_, index) => instances[index % 2](key))
  const statuses = await Promise.all(asked)
  return [200, 429].map((wanted) => statuses.filter((status) => status === wanted).length)
}

t.test('two processes share one limit', async (t) => {
  t.strictSame(await countAdmitted('shared'), [10, 20])
})

t.test('they answer 503 while Redis is down, and count again once it is back', async (t) => {
  redis.kill()
  await redis.exited
  for (const ask of [...instances, ...instances]) t.equal(await ask('down'), 503)
  await startRedis()
  for (const ask of instances) await until(async () => (await ask('probe')) === 200)
  t.strictSame(await countAdmitted('back'), [10, 20])
})
