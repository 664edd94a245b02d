import { serve } from '@hono/node-server'
import { Hono } from 'hono'
import { HOST, portOf } from '../../shared/loopback.js'
import { GREETING, MIDDLEWARE_COUNT, pretendIo, servedRoutes } from '../fixtures.js'
import { receiptFor, zodOrder } from '../order.js'
import type { CaseOf, ServerJob } from './job.js'

type App = Hono<{ Variables: { steps?: number } }>

const SETUPS: Record<CaseOf<'hono'>, (app: App) => unknown> = {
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
      return data ? c.json(receiptFor(data)) : c.json({}, 400)
    })
  },
}

export async function start({ caseName }: ServerJob<'hono'>): Promise<number> {
  const app: App = new Hono()
  await SETUPS[caseName](app)
  return portOf(serve({ fetch: app.fetch, hostname: HOST, port: 0 }))
}
