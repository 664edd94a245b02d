// Imports one framework, serves one request and exits. It imports nothing else, not even the
// shared helpers, because a built-in module that is already loaded would come free.
import type { Server } from 'node:http'
import type { AddressInfo } from 'node:net'

export interface Listening {
  readonly port: number
  /** Nanoseconds on the system's monotonic clock, which the parent shares. */
  readonly importBegan: number
}

export interface StartJob {
  readonly framework: 'larix' | 'fastify' | 'node'
  /** The URL of the build of larix to import. */
  readonly entry?: string
}

const ADDRESS = { host: '127.0.0.1', port: 0 }
/** Long enough for the reply to have left. */
const EXIT_DELAY = 50
const ORPHAN_TIMEOUT = 30_000

const FRAMEWORKS = {
  async larix(): Promise<Server> {
    const { App } = (await import(job.entry!)) as typeof import('larix')
    const app = new App()
    app.get('/users/:id', (ctx) => user(ctx.params.id))
    return app.listen(ADDRESS)
  },

  async fastify(): Promise<Server> {
    const app = (await import('fastify')).default()
    app.get<{ Params: { id: string } }>('/users/:id', (request) => user(request.params.id))
    await app.listen(ADDRESS)
    return app.server
  },

  async node(): Promise<Server> {
    // An `import` of it would also load all of its lazy parts, which is no floor.
    const server = process.getBuiltinModule('node:http').createServer((req, res) => {
      res.setHeader('content-type', 'application/json')
      res.end(JSON.stringify(user(req.url!.slice('/users/'.length))))
    })
    return new Promise((resolve) => server.listen(ADDRESS, () => resolve(server)))
  },
}

function user(id: string): object {
  setTimeout(() => {
    tell(process.memoryUsage.rss())
    process.exit()
  }, EXIT_DELAY)
  return { id }
}

function tell(message: unknown): void {
  process.getBuiltinModule('node:fs').writeSync(1, `${JSON.stringify(message)}\n`)
}

const job = JSON.parse(process.argv[2]!) as StartJob
const importBegan = Number(process.hrtime.bigint())
const server = await FRAMEWORKS[job.framework]()
tell({ port: (server.address() as AddressInfo).port, importBegan } satisfies Listening)
setTimeout(() => process.exit(1), ORPHAN_TIMEOUT)
