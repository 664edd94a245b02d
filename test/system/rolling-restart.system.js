// Needs nginx. It runs the configuration that the deployment guide shows.
import t from 'tap'
import { freePort, startNode } from '../support/process.js'
import { until } from '../support/waiting.js'
import { manualSite, startNginx } from './proxies.js'

const CLIENTS = 16
const MAX_REQUESTS = 200_000

t.test('a rolling restart behind nginx loses no request, and repeats none', async (t) => {
  const [front, ...ports] = [await freePort(), await freePort(), await freePort()]
  const started = []
  const startInstance = async (port) => {
    const instance = startNode(t, ['test/system/instance.js'], { PORT: `${port}` })
    started.push(instance)
    await instance.prints(/listening/)
    return instance
  }
  const instances = await Promise.all(ports.map(startInstance))
  startNginx(t, manualSite(front, ports))
  const url = `http://127.0.0.1:${front}`
  await until(() => fetch(`${url}/ready`).catch(() => {}))

  const answeredBy = new Map()
  const lost = []
  let sent = 0
  let isDone = false
  t.teardown(() => (isDone = true))
  const client = async () => {
    while (!isDone && sent < MAX_REQUESTS) {
      const id = `${sent++}`
      const init = id % 2 ? { method: 'POST', body: id } : {}
      const text = await fetch(`${url}/work/${id}`, init).then((reply) => reply.text(), String)
      const [pid, echo] = text.split(' ')
      if (echo === id) answeredBy.set(Number(pid), (answeredBy.get(Number(pid)) ?? 0) + 1)
      else lost.push([id, text])
    }
  }
  const load = Promise.all(Array.from({ length: CLIENTS }, client))
  const isBusy = ({ pid }) => until(() => answeredBy.get(pid) > 100)

  await Promise.all(instances.map(isBusy))
  for (const index of [0, 1, 0, 1]) {
    instances[index].kill('SIGTERM')
    t.strictSame(await instances[index].exited, [0, null])
    instances[index] = await startInstance(ports[index])
    await isBusy(instances[index])
  }
  isDone = true
  await load
  for (const instance of instances) instance.kill('SIGTERM')
  await Promise.all(instances.map(({ exited }) => exited))

  const reports = started.map(({ output }) => JSON.parse(output.split('\n')[1]))
  t.strictSame(lost, [])
  t.equal(
    reports.reduce((sum, { served }) => sum + served, 0),
    sent,
  )
  t.strictSame(
    reports.map(({ handedOver }) => handedOver),
    Array(6).fill({}),
    'nginx stayed in the fast lane',
  )
})
