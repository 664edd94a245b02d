import { createServer } from 'node:http'
import { createServer as createSecureServer } from 'node:https'
import type { App } from 'larix'
import { ANY_PORT, portOf } from '../../shared/loopback.js'
import {
  assetFolder,
  binaryReply,
  certificate,
  GREETING,
  KEEP_ALIVE,
  MIDDLEWARE_COUNT,
  nullLog,
  ORIGIN,
  pretendIo,
  servedRoutes,
  towns,
} from '../fixtures.js'
import { receiptFor, zodOrder } from '../order.js'
import type { ServerJob, Setup } from './job.js'
import { serveOn } from './serve-on.js'

type LoadMiddleware = () => Promise<typeof import('larix/middleware')>

const SETUPS: Record<Setup, (app: App, loadMiddleware: LoadMiddleware) => unknown> = {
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
    app.post('/orders', { body: await zodOrder() }, async (ctx) => {
      await pretendIo()
      return receiptFor(ctx.input.body)
    }),

  async production(app, loadMiddleware) {
    const { accessLog, cors, requestId, securityHeaders } = await loadMiddleware()
    app.use(
      accessLog({ format: 'json', destination: await nullLog() }),
      requestId(),
      cors({ origin: [ORIGIN] }),
      securityHeaders(),
    )
    app.get('/users/:id', (ctx) => ({ id: ctx.params.id }))
  },

  accents(app) {
    const reply = towns()
    app.get('/towns', () => reply)
  },

  buffer(app) {
    const bytes = binaryReply()
    app.get('/bytes', () => bytes)
  },

  async static(app, loadMiddleware) {
    const { serveStatic } = await loadMiddleware()
    app.get('/assets/*', serveStatic({ root: assetFolder() }))
  },

  user: (app) => app.get('/users/:id', (ctx) => ({ id: ctx.params.id })),

  async helmet(app, loadMiddleware) {
    const { fromNode } = await loadMiddleware()
    const { default: helmet } = await import('helmet')
    app.get('/guarded/:id', { use: [fromNode(helmet())] }, (ctx) => ({ id: ctx.params.id }))
  },

  async mixed(app, loadMiddleware) {
    for (const setup of ['user', 'post', 'helmet'] as const)
      await SETUPS[setup](app, loadMiddleware)
  },

  websocket: (app) =>
    app.ws('/echo', (socket) => {
      socket.on('message', (data, binary) => socket.send(data, { binary }))
    }),
}

export async function start({ server, setup, protocol, build }: ServerJob): Promise<number> {
  const { App } = (await import(build!.main)) as typeof import('larix')
  const app = new App({ engine: server === 'larix-js' ? 'js' : 'native' })
  await SETUPS[setup](app, () => import(build!.middleware) as ReturnType<LoadMiddleware>)

  const tls = protocol === 'https' ? certificate() : undefined
  if (server === 'larix-listener') return serveOn(createServer(app.listener))
  if (server === 'larix-attach') {
    const own = tls ? createSecureServer(tls) : createServer()
    app.attach(own)
    return serveOn(own)
  }
  const http2 = protocol === 'h2c'
  return portOf(await app.listen({ ...ANY_PORT, keepAliveTimeout: KEEP_ALIVE, tls, http2 }))
}
