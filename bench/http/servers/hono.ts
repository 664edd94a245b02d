import type { Server } from 'node:http'
import { createAdaptorServer } from '@hono/node-server'
import { Hono } from 'hono'
import { GREETING, MIDDLEWARE_COUNT, pretendIo, servedRoutes } from '../fixtures.js'
import { receiptFor, zodOrder } from '../order.js'
import type { SetupOf, ServerJob } from './job.js'
import { serveOn } from './serve-on.js'

type App = Hono<{ Variables: { steps?: number } }>

const SETUPS: Record<SetupOf<'hono'>, (app: App) => unknown> = {
  text: (app) => app.get('/', (c) => c.text(GREETING)),

  async params(app) {
    for (const [route, { method, pattern }] of (await servedRoutes()).entries()) {
      app.on(method, pattern, (c) => c.json({ route, params: c.req.param() }))
    }
  },

  middleware(app) {
    for (let index = 0; index < MIDDLEWARE_COUNT; index++) {
      app.use((c, next) => {
        c.set('steps', (c.get('steps') ?? 0) + 1)
        return next()
      })
    }
    app.get('/', (c) => c.json({ steps: c.get('steps') }))
  },

  async: (app) =>
    app.get('/me', async (c) => {
      await pretendIo()
      return c.json({ language: c.req.header('accept-language') })
    }),

  async post(app) {
    const schema = await zodOrder()
    app.post('/orders', async (c) => {
      const { data } = schema.safeParse(await c.req.json())
      if (!data) return c.json({}, 400)
      await pretendIo()
      return c.json(receiptFor(data))
    })
  },
}

export async function start({ setup }: ServerJob<'hono'>): Promise<number> {
  const app: App = new Hono()
  await SETUPS[setup](app)
  return serveOn(createAdaptorServer({ fetch: app.fetch }) as Server)
}
