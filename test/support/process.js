import { spawn } from 'node:child_process'
import { once } from 'node:events'
import net from 'node:net'
import { fileURLToPath } from 'node:url'
import { LOCAL } from './transports.js'
import { until } from './waiting.js'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))

/** Starts a program that the test's end kills. Its standard output and error gather in `output`. */
export function startProgram(t, command, args, env = {}) {
  const child = spawn(command, args, {
    cwd: ROOT,
    env: { ...process.env, NODE_OPTIONS: '', ...env },
  })
  child.output = ''
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk) => (child.output += chunk))
  child.exited = once(child, 'close')
  child.prints = (pattern) => until(() => child.output.match(pattern))
  t.teardown(() => child.kill() && child.exited)
  return child
}

export const startNode = (t, args, env) => startProgram(t, process.execPath, args, env)

export async function freePort() {
  const server = net.createServer().listen(LOCAL)
  await once(server, 'listening')
  const { port } = server.address()
  await new Promise((resolve) => server.close(resolve))
  return port
}
