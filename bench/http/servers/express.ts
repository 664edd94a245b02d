import { createServer } from 'node:http'
import express, { type Express } from 'express'
import { GREETING, MIDDLEWARE_COUNT, pretendIo, servedRoutes } from '../fixtures.js'
import { receiptFor, zodOrder } from '../order.js'
import type { SetupOf, ServerJob } from './job.js'
import { serveOn } from './serve-on.js'

const SETUPS: Record<SetupOf<'express'>, (app: Express) => unknown> = {
  text: (app) => app.get('/', (_req, res) => res.type('text/plain').send(GREETING)),

  async params(app) {
    for (const [route, { method, pattern }] of (await servedRoutes()).entries()) {
      app[method.toLowerCase() as 'get'](pattern, (req, res) =>
        res.json({ route, params: req.params }),
      )
    }
  },

  middleware(app) {
    for (let index = 0; index < MIDDLEWARE_COUNT; index++) {
      app.use((_req, res, next) => {
        res.locals.steps = ((res.locals.steps as number | undefined) ?? 0) + 1
        next()
      })
    }
    app.get('/', (_req, res) => res.json({ steps: res.locals.steps as number }))
  },

  async: (app) =>
    app.get('/me', async (req, res) => {
      await pretendIo()
      res.json({ language: req.get('accept-language') })
    }),

  async post(app) {
    const schema = await zodOrder()
    app.post('/orders', express.json(), async (req, res) => {
      const { data } = schema.safeParse(req.body)
      if (!data) return void res.status(400).json({})
      await pretendIo()
      res.json(receiptFor(data))
    })
  },
}

export async function start({ setup }: ServerJob<'express'>): Promise<number> {
  // No other server hashes its replies or names itself in them.
  const app = express().disable('etag').disable('x-powered-by')
  await SETUPS[setup](app)
  return serveOn(createServer(app))
}
