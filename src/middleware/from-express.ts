import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Context, Next } from '../index.js'
import { checkExtraArguments } from '../options/check.js'
import { warnOnce } from '../options/warn.js'
import { fromNode, type NodeHandler, type NodeMiddleware } from './from-node.js'
import { named } from './named.js'

/** Express's own types would make every program need them. */
type ExpressMiddleware<Req, Res> = NodeHandler<Req, Res> | readonly NodeHandler<Req, Res>[]

const PARAMS = Symbol('params')

type RoutedRequest = IncomingMessage & { params?: object; [PARAMS]?: object }

/**
 * Runs middleware, or a list of it, that needs Express's `req` and `res`, such as Passport. It uses
 * the installed package `express`, and serves only HTTP/1.
 */
export function fromExpress<
  Req extends IncomingMessage = IncomingMessage,
  Res extends ServerResponse = ServerResponse,
>(middleware: ExpressMiddleware<Req, Res>): NodeMiddleware
export function fromExpress(middleware: unknown, ...extra: unknown[]): NodeMiddleware {
  checkExtraArguments('fromExpress()', extra, 'pass several as a list')
  const list = [middleware].flat(Infinity) as NodeHandler[]
  if (list.length === 0 || list.some((item) => typeof item !== 'function' || item.length > 3)) {
    throw new TypeError(
      'fromExpress() takes functions of (req, res, next); for errors, use onError',
    )
  }
  const loading = createExpressApp(list).then((app) => fromNode(app))
  // Said at start-up too, and not only by each request.
  loading.catch((error: Error) => warnOnce(error.message))
  let loaded: NodeMiddleware | undefined

  const run = async (ctx: Context, next?: Next): Promise<void> => {
    loaded ??= await loading
    describeClient(ctx)
    return loaded(ctx, next)
  }
  return Object.assign(named(list[0]!.name || 'fromExpress', run), { node: true as const })
}

async function createExpressApp(list: readonly NodeHandler[]): Promise<NodeHandler> {
  const { default: express } = await import('express').catch((cause: unknown) => {
    throw new Error('fromExpress() needs the package express: npm install express', { cause })
  })
  const app = express().disable('x-powered-by')
  // larix has judged the proxies. Left unset, express-rate-limit would complain of their headers.
  app.set('trust proxy', () => false)
  for (const middleware of list) {
    app.use((req: RoutedRequest, res: ServerResponse, next: (error?: unknown) => void) => {
      // Express's router resets them before each middleware.
      req.params = req[PARAMS]
      return middleware(req, res, next)
    })
  }
  return app as NodeHandler
}

/** Express must see the client that the app's `trustProxy` sees, or limits and cookies go wrong. */
function describeClient(ctx: Context): void {
  const req: RoutedRequest = ctx.node.req
  const { ip, protocol, host } = ctx
  req[PARAMS] = { ...ctx.params }
  const facts = { ip, protocol, host, hostname: host.replace(/:\d*$/, '') }
  for (const [name, value] of Object.entries(facts)) {
    Object.defineProperty(req, name, { value, configurable: true, writable: true })
  }
}
