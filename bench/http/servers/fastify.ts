import { randomUUID } from 'node:crypto'
import Fastify, {
  type FastifyInstance,
  type FastifyServerOptions,
  LogController,
  type onRequestHookHandler,
  type RouteShorthandOptions,
} from 'fastify'
import type { HelmetOptions } from 'helmet'
import { ANY_PORT, portOf } from '../../shared/loopback.js'
import { paramNames } from '../../tables/route.js'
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
import { jsonSchemaOrder, objectSchema, type Order, receiptFor } from '../order.js'
import type { ServerJob, Setup } from './job.js'

declare module 'fastify' {
  interface FastifyRequest {
    steps: number
  }
}

const STRING = { type: 'string' }
const INTEGER = { type: 'integer' }

/** The policy that larix sends. With helmet's longer default, the replies would differ in size. */
const SHORT_POLICY = {
  useDefaults: false,
  directives: {
    defaultSrc: ["'self'"],
    baseUri: ["'self'"],
    formAction: ["'self'"],
    frameAncestors: ["'self'"],
    objectSrc: ["'none'"],
  },
}

/** Fastify's docs advise a response schema, from which it compiles a serialiser. */
function replying(properties: Record<string, object>, schema: object = {}): RouteShorthandOptions {
  return { schema: { ...schema, response: { 200: objectSchema(properties) } } }
}

/** helmet's middleware, built once: @fastify/helmet builds it again for each request. */
async function helmetHook(options: HelmetOptions = {}): Promise<onRequestHookHandler> {
  const middleware = (await import('helmet')).default(options)
  return (request, reply, done) => middleware(request.raw, reply.raw, () => done())
}

function addUser(app: FastifyInstance, path: string, options: RouteShorthandOptions = {}): void {
  app.get(path, { ...replying({ id: STRING }), ...options }, (request) => ({
    id: (request.params as { id: string }).id,
  }))
}

const SETUPS: Record<Setup, (app: FastifyInstance) => unknown> = {
  text: (app) => void app.get('/', () => GREETING),

  async params(app) {
    for (const [route, { method, pattern }] of (await servedRoutes()).entries()) {
      const names = paramNames(pattern)
      const params = objectSchema(Object.fromEntries(names.map((name) => [name, STRING])))
      app.route({
        ...replying({ route: INTEGER, params }),
        method,
        url: pattern,
        handler: (request) => ({ route, params: request.params }),
      })
    }
  },

  middleware(app) {
    app.decorateRequest('steps', 0)
    for (let index = 0; index < MIDDLEWARE_COUNT; index++) {
      app.addHook('onRequest', (request, _reply, done) => {
        request.steps++
        done()
      })
    }
    app.get('/', replying({ steps: INTEGER }), (request) => ({ steps: request.steps }))
  },

  async(app) {
    app.get('/me', replying({ language: STRING }), async (request) => {
      await pretendIo()
      return { language: request.headers['accept-language'] }
    })
  },

  post(app) {
    const options = replying({ customer: STRING, items: INTEGER }, { body: jsonSchemaOrder() })
    app.post('/orders', options, async (request) => {
      await pretendIo()
      return receiptFor(request.body as Order)
    })
  },

  async production(app) {
    await app.register(import('@fastify/cors'), { origin: [ORIGIN] })
    app.addHook('onRequest', await helmetHook({ contentSecurityPolicy: SHORT_POLICY }))
    app.addHook('onRequest', (request, reply, done) => {
      reply.header('x-request-id', request.id)
      done()
    })
    app.addHook('onResponse', ({ log, ip, method, url }, reply, done) => {
      log.info({ ip, method, url, status: reply.statusCode, duration: reply.elapsedTime })
      done()
    })
    addUser(app, '/users/:id')
  },

  accents(app) {
    const reply = towns()
    const items = objectSchema({ id: INTEGER, name: STRING, note: STRING })
    app.get('/towns', replying({ towns: { type: 'array', items } }), () => reply)
  },

  buffer(app) {
    const bytes = binaryReply()
    app.get('/bytes', () => bytes)
  },

  static: (app) =>
    app.register(import('@fastify/static'), { root: assetFolder(), prefix: '/assets/' }),

  user: (app) => addUser(app, '/users/:id'),

  helmet: async (app) => addUser(app, '/guarded/:id', { onRequest: await helmetHook() }),

  async mixed(app) {
    for (const setup of ['user', 'post', 'helmet'] as const) await SETUPS[setup](app)
  },

  async websocket(app) {
    await app.register(import('@fastify/websocket'))
    app.get('/echo', { websocket: true }, (socket) => {
      socket.on('message', (data, binary) => socket.send(data, { binary }))
    })
  },
}

export async function start({ setup, protocol }: ServerJob): Promise<number> {
  const app = Fastify({
    keepAliveTimeout: KEEP_ALIVE,
    ...(setup === 'production' && (await loggingOptions())),
    ...(protocol === 'https' && { https: certificate() }),
    ...(protocol === 'h2c' && { http2: true }),
  } as FastifyServerOptions)
  await SETUPS[setup](app)
  await app.listen(ANY_PORT)
  return portOf(app.server)
}

/** Its own request logging is off, because that writes two lines where larix writes one. */
async function loggingOptions(): Promise<FastifyServerOptions> {
  return {
    logger: { stream: await nullLog() },
    logController: new LogController({ disableRequestLogging: true }),
    genReqId: () => randomUUID(),
  }
}
