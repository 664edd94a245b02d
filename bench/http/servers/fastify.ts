import { randomUUID } from 'node:crypto'
import Fastify, {
  type FastifyInstance,
  type FastifyServerOptions,
  LogController,
  type RouteShorthandOptions,
} from 'fastify'
import { ANY_PORT, portOf } from '../../shared/loopback.js'
import { paramNames } from '../../tables/route.js'
import type { CaseName } from '../cases.js'
import {
  GREETING,
  MIDDLEWARE_COUNT,
  nullLog,
  ORIGIN,
  pretendIo,
  servedRoutes,
} from '../fixtures.js'
import { jsonSchemaOrder, objectSchema, type Order, receiptFor } from '../order.js'
import type { ServerJob } from './job.js'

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

const SETUPS: Record<CaseName, (app: FastifyInstance) => unknown> = {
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
    app.post('/orders', options, (request) => receiptFor(request.body as Order))
  },

  async production(app) {
    await app.register(import('@fastify/cors'), { origin: [ORIGIN] })
    await app.register(import('@fastify/helmet'), { contentSecurityPolicy: SHORT_POLICY })
    app.addHook('onRequest', (request, reply, done) => {
      reply.header('x-request-id', request.id)
      done()
    })
    app.addHook('onResponse', ({ log, ip, method, url }, reply, done) => {
      log.info({ ip, method, url, status: reply.statusCode, duration: reply.elapsedTime })
      done()
    })
    app.get('/users/:id', replying({ id: STRING }), (request) => ({
      id: (request.params as { id: string }).id,
    }))
  },
}

export async function start({ caseName }: ServerJob): Promise<number> {
  const app = caseName === 'production' ? Fastify(await loggingOptions()) : Fastify()
  await SETUPS[caseName](app)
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
