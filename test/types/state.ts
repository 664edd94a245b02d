import { App, Context, Group, type Middleware, type Next } from 'larix'
import {
  basicAuth,
  bearerAuth,
  cors,
  identify,
  jwtAuth,
  rateLimit,
  requestId,
} from 'larix/middleware'
import { z } from 'zod'
import { is } from './is.js'

interface User {
  name: string
}
const withUser: Middleware<Context<{ user: User }>> = (ctx, next) => {
  ctx.state.user = { name: 'Ada' }
  return next()
}
async function withShop(ctx: Context<{ shop: number }>, next: Next): Promise<void> {
  ctx.state.shop = 1
  await next()
}
const nameOf = (ctx: Context<{ user: User }>): string => ctx.state.user.name
const auth = bearerAuth({ tokens: { ada: 'secret' } })

const app = new App()
app.get('/', { use: [withUser] }, (ctx) => is<User>()(ctx.state.user))
app.get('/', { use: [withUser] }, nameOf)
app.get('/', { use: [auth] }, (ctx) => is<string>()(ctx.state.userId))
app.get('/', { use: [basicAuth({ users: {} }), requestId()] }, ({ state }) => {
  is<string>()(state.userId)
  is<string>()(state.requestId)
})
app.get('/', { use: [jwtAuth({ key: '', algorithms: [] })] }, (ctx) => {
  is<string | undefined>()(ctx.state.userId)
})
app.post(
  '/:id',
  {
    body: z.object({ n: z.number() }),
    use: [
      'named',
      withUser,
      (ctx, next) => (ctx.params.id satisfies string) && next(),
      rateLimit({ limit: 1, window: 1, key: (ctx) => ctx.params.id + String(ctx.state.other) }),
      withShop,
    ],
  },
  (ctx) => {
    is<User>()(ctx.state.user)
    is<number>()(ctx.state.shop)
    is<unknown>()(ctx.state.other)
    is<{ id: string }>()(ctx.params)
    is<{ n: number }>()(ctx.input.body)
  },
)
app.ws('/', { use: [withUser] }, (_, ctx) => is<User>()(ctx.state.user))

// @ts-expect-error No middleware has added a user.
app.get('/', nameOf)
// @ts-expect-error Other middleware has.
app.get('/', { use: [auth] }, nameOf)
// @ts-expect-error It refuses nobody.
app.get('/', { use: [identify(() => false)] }, (ctx) => ctx.state.userId satisfies string)

const maybe = process.env.AUTH ? [withUser] : []
const always = [withUser, auth] as const
app.get('/', { use: maybe }, (ctx) => is<unknown>()(ctx.state.user))
app.get('/', { use: process.env.AUTH ? [withUser] : [] }, (ctx) => is<unknown>()(ctx.state.user))
app.get('/', { use: [...maybe, auth] }, (ctx) => is<string>()(ctx.state.userId))
app.get('/', { use: always }, nameOf)

const members = app.group('/:org', { use: [withUser] })
members.get('/', nameOf)
members.before((ctx) => is<User>()(ctx.state.user))
members.ws('/', (_, ctx) => is<User>()(ctx.state.user))
members.get('/', { use: [(ctx) => is<User>()(ctx.state.user)] }, nameOf)
members.group('/shops', { use: [withShop] }).get('/', { use: [auth] }, ({ state, params }) => {
  is<[User, number, string]>()([state.user, state.shop, state.userId] as const)
  is<{ org: string }>()(params)
})
// @ts-expect-error It has dropped the middleware above.
members.group('/open', { inherit: false }).get('/', nameOf)
// @ts-expect-error The error may be the middleware's own.
members.onError((_, ctx) => nameOf(ctx))

new Group()
  .use(withUser)
  .use(cors({ origin: '*' }), withShop)
  .get('/', nameOf)
const chained = new App().use(withUser, auth)
chained.get('/', (ctx) => nameOf(ctx) + ctx.state.userId.trim())
chained.group('/inner').get('/', nameOf)
void chained.listen()

class ShopContext extends Context {
  readonly shop = ''
}
declare const needsShop: Middleware<ShopContext>
// @ts-expect-error Middleware adds state, and no members.
app.get('/', { use: [needsShop] }, () => {})
// @ts-expect-error The same for a group.
app.group('/', { use: [needsShop] })
// @ts-expect-error The same for the method.
app.use(needsShop)
new App({ context: ShopContext }).get('/', { use: [needsShop, withUser] }, (ctx) => {
  return ctx.shop + nameOf(ctx)
})
