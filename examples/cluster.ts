// One worker for each core, on one port. SIGTERM closes them all in order.
import cluster from 'node:cluster'
import { availableParallelism } from 'node:os'
import { App } from 'larix'

function supervise(count: number): void {
  if (!Number.isInteger(count) || count < 1) throw new RangeError('WORKERS must be 1 or more')
  let isStopping = false
  const ready = new Set<number>()
  cluster.on('listening', (worker, { port }) => {
    ready.add(worker.id)
    console.log(`Worker ${worker.process.pid} is serving port ${port}`)
  })
  cluster.on('exit', (worker) => {
    if (isStopping) return
    // One that never listened would only fail again.
    if (ready.delete(worker.id)) cluster.fork()
    else process.exitCode = 1
  })
  for (const signal of ['SIGTERM', 'SIGINT']) {
    process.on(signal, () => {
      isStopping = true
      for (const worker of Object.values(cluster.workers ?? {})) worker?.process.kill('SIGTERM')
    })
  }
  for (let started = 0; started < count; started++) cluster.fork()
}

if (cluster.isPrimary) {
  supervise(Number(process.env.WORKERS || availableParallelism()))
} else {
  const app = new App()
  app.get('/', () => ({ pid: process.pid }))
  await app.listen({ host: process.env.HOST || '127.0.0.1', closeOnSignal: true })
}
