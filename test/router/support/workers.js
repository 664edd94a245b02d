// Four workers check their own answers until they finish, are terminated or the process exits.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { isMainThread, parentPort, threadId, Worker, workerData } from 'node:worker_threads'
import { Router } from 'larix/router'

function matchOwnRoutes(rounds) {
  const router = new Router({ engine: 'native' })
  router.add('GET', `/${threadId}/:value`, threadId)
  const value = `é${threadId}`.repeat(100 + threadId)
  const url = `/${threadId}/${encodeURIComponent(value)}`
  for (let round = 0; round < rounds; round++) {
    assert.equal(router.match('GET', url), threadId)
    if (round % 100 === 0) assert.equal(router.param('value'), value)
  }
}

if (isMainThread) {
  const ending = process.argv[2]
  const stop = new Int32Array(new SharedArrayBuffer(4))
  const workers = [1, 2, 3, 4].map(() => new Worker(new URL(import.meta.url), { workerData: stop }))
  const exits = Promise.all(workers.map((worker) => once(worker, 'exit')))
  await Promise.all(workers.map((worker) => once(worker, 'message')))
  matchOwnRoutes(1000)
  if (ending === 'exit') {
    console.log('"exiting"')
    process.exit()
  }
  if (ending === 'finish') Atomics.store(stop, 0, 1)
  else for (const worker of workers) worker.terminate()
  const codes = (await exits).flat()
  matchOwnRoutes(1)
  console.log(JSON.stringify(codes))
} else {
  matchOwnRoutes(1)
  parentPort.postMessage('matching')
  while (Atomics.load(workerData, 0) === 0) matchOwnRoutes(1000)
}
