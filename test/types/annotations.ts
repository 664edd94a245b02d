// Programs that name larix's types, or keep its values in variables, as version 0.1.0 allows.
import {
  App,
  Context,
  Group,
  type GroupOptions,
  type Handler,
  type Middleware,
  type Module,
  type Route,
  type RouteContext,
  type RouteOptions,
} from 'larix'
import {
  basicAuth,
  bearerAuth,
  cors,
  fromNode,
  health,
  identify,
  jwtAuth,
  requestId,
} from 'larix/middleware'
import { z } from 'zod'

const app = new App()
const auth = bearerAuth({ tokens: {} })
const jwt = jwtAuth({ key: '', algorithms: [] })
const Body = z.object({ name: z.string() })
declare const flag: boolean
declare const handler: Handler

let route = app.get('/a', () => 'a')
route = app.post('/b', { body: Body }, () => 1)
const routes = [app.get('/a', () => 'a')]
routes.push(
  route,
  app.ws('/', () => {}),
)
routes satisfies Route[]
const once = app.get('/once', () => {
  once.remove()
  return 'gone'
})

for (const method of ['get', 'post', 'all'] as const) {
  app[method]('/:id', (ctx) => ctx.params.id.trim())
  app[method]('/:id', { body: Body, use: [auth] }, (ctx) => ctx.input.body.name)
}
const adders: Record<string, App['get']> = { get: app.get, put: app.put }
adders.get!('/', handler)
app.get<'/:id'>('/:id', (ctx) => ctx.params.id.trim())
app.post<'/', undefined, undefined, undefined, typeof Body>(
  '/',
  { body: Body, use: [auth] },
  (ctx) => ctx.input.body.name,
)
app.group<'/:id', ''>('/:id', { use: [auth], inherit: false })

let middleware = auth
middleware = cors({ origin: '*' })
const list = [auth, basicAuth({ users: {} })]
list.push(
  middleware,
  jwt,
  requestId(),
  fromNode(() => {}),
)
list satisfies Middleware[]
app.use(...list).use(auth) satisfies App
app.use((ctx, next) => fromNode(() => {})(ctx, next).then(() => {}))
let chained = app.use(cors({ origin: '*' }))
chained = new App()
health(chained)
health(new App().use(auth))

const routeOptions: RouteOptions = { use: [auth] }
const groupOptions: GroupOptions = { use: [auth] }
app.group('/g', groupOptions).get('/', routeOptions, handler)
app.get('/', { use: [jwt] }, (ctx) => (ctx.state.claims as { scope: string }).scope)
app.get('/:id', { use: [auth] }, (ctx: RouteContext<Context, { id: string }>) => ctx.params.id)

function addRoutes(group: Group): void {
  group.get('/', handler)
}
let group = app.group('/a', { use: [auth] })
addRoutes(group)
group = app.group('/b', { use: [jwt] })
group = app.group('/c')
addRoutes(group)
app.group('/:id', { use: [auth] }) satisfies Group<Context, { id: string }>
;(flag ? app : app.group('/v1', { use: [auth] })).get('/', (ctx) => ctx.path)
for (const each of [app.group('/a', { use: [auth] }), app.group('/b', { use: [requestId()] })]) {
  each.get('/:id', (ctx) => ctx.params.id.trim())
}
app.module({ use: [auth], routes: addRoutes } satisfies Module)

export function plugin<C extends Context, Path extends string>(
  host: App<C>,
  path: Path,
  own: Middleware<C>,
  serve: Handler<C>,
): App<C> {
  host.get(path, { use: [own, auth] }, serve)
  host.get(path, (ctx) => serve(ctx))
  const inner: Group<C> = host.group('/inner', { use: [own] })
  inner.before(serve).get('/', { use: [(ctx, next) => own(ctx, next)] }, (ctx) => serve(ctx))
  host.use(own).get('/', serve)
  return host.use(own)
}

export function respond<Schema extends z.ZodType, Value>(body: Schema, value: Value): Route {
  return app.post('/', { body }, () => value)
}

class ShopContext extends Context<{ shop: string }> {
  readonly visitor = ''
}
const shop = new App({ context: ShopContext })
shop.use(identify((ctx) => ctx.visitor))
shop.get('/', { use: [identify((ctx) => ctx.visitor + ctx.state.shop.trim())] }, handler)
shop.group('/', { use: [identify((ctx) => ctx.visitor)] }) satisfies Group<ShopContext>

export class LoggingGroup extends Group {
  override use(...items: (Middleware | string)[]): this {
    return super.use(...items)
  }

  override before(hook: Handler): this {
    return super.before(hook)
  }
}

shop.group('/inner').use(
  identify((ctx) => ctx.visitor),
  (ctx, next) => ctx.visitor && next(),
)
shop.use(auth, (ctx, next) => ctx.visitor && next())
