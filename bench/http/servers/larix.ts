import { createServer } from 'node:http'
import { App } from 'larix'
import { ANY_PORT, portOf } from '../../shared/loopback.js'
import type { CaseName } from '../cases.js'
import {
  GREETING,
  MIDDLEWARE_COUNT,
  nullLog,
  ORIGIN,
  pretendIo,
  servedRoutes,
} from '../fixtures.js'
import { receiptFor, zodOrder } from '../order.js'
import type { ServerJob } from './job.js'

const SETUPS: Record<CaseName, (app: App) => unknown> = {
  text: (app) => app.get('/', () => GREETING),

  async params(app) {
    for (const [route, { method, pattern }] of (await servedRoutes()).entries()) {
      app.on(method, pattern, (ctx) => ({ route, params: ctx.params }))
    }
  },

  middleware(app) {
    for (let index = 0; index < MIDDLEWARE_COUNT; index++) {
      app.use((ctx, next) => {
        ctx.state.steps = ((ctx.state.steps as number | undefined) ?? 0) + 1
        return next()
      })
    }
    app.get('/', (ctx) => ({ steps: ctx.state.steps }))
  },

  async: (app) =>
    app.get('/me', async (ctx) => {
      await pretendIo()
      return { language: ctx.header('accept-language') }
    }),

  post: async (app) =>
    app.post('/orders', { body: await zodOrder() }, (ctx) => receiptFor(ctx.input.body)),

  async production(app) {
    const { accessLog, cors, requestId, securityHeaders } = await import('larix/middleware')
    app.use(
      accessLog({ format: 'json', destination: await nullLog() }),
      requestId(),
      cors({ origin: [ORIGIN] }),
      securityHeaders(),
    )
    app.get('/users/:id', (ctx) => ({ id: ctx.params.id }))
  },
}

export async function start({ server, caseName }: ServerJob): Promise<number> {
  const app = new App({ engine: server === 'larix-js' ? 'js' : 'native' })
  await SETUPS[caseName](app)
  if (server === 'larix-listener') return portOf(createServer(app.listener).listen(ANY_PORT))
  return portOf(await app.listen(ANY_PORT))
}
