import { createServer } from 'node:http'
import { createServer as createHttp2Server } from 'node:http2'
import { type } from 'arktype'
import express from 'express'
import { App, Context, Finder, Group, type Middleware, type PathParams, Token } from 'larix'
import { cors, fromNode, health, methodOverride, preset, serveStatic } from 'larix/middleware'
import { openapi } from 'larix/openapi'
import { Router } from 'larix/router'
import pino from 'pino'
import * as v from 'valibot'
import { z } from 'zod'
import { is } from './is.js'

declare function paramsOf<Pattern extends string>(pattern: Pattern): PathParams<Pattern>

is<{ name: string; ext: string }>()(paramsOf('/f/:name.:ext'))
is<{ lang?: string; id: string }>()(paramsOf('/:lang(de|(?:en))?/:id([):]\\)+)'))
is<{ id: string }>()(paramsOf('/jobs/:id\\:cancel'))
is<{ '*': string }>()(paramsOf('/a/*/b/*'))
is<{ id: string; path: string }>()(paramsOf('/:id/*path'))
is<Record<never, never>>()(paramsOf('/a/*/b'))
is<number | undefined>()(new Router<number>().match('GET', '/'))

const app = new App({ ...preset(), logger: pino() })
createServer(app.listener).on('upgrade', app.upgrade)
createHttp2Server(app.listener)
express().use(app.listener)
app.use(methodOverride(), fromNode(express()))
app.all('/old/*', fromNode(express()))
app.get('/static/*', serveStatic({ root: '.' }))
openapi(app, { info: { title: '', version: '' } }).paths['/']?.get?.responses satisfies
  object | undefined

app
  .group('/orgs/:org', { host: ':tenant.example.test' })
  .group('/teams/:team?')
  .on(['LINK'], '/:id', (ctx) => {
    is<{ tenant: string; org: string; team?: string; id: string }>()(ctx.params)
    // @ts-expect-error No such param.
    return ctx.params.other
  })

app.post(
  '/:id',
  {
    use: [(ctx, next) => (ctx.params.id satisfies string) && next()],
    params: v.object({ id: v.pipe(v.string(), v.transform(Number)) }),
    query: type({ 'sort?': "'up' | 'down'" }),
    body: z.object({ name: z.string().default('') }),
  },
  (ctx) => {
    is<{ id: number }>()(ctx.input.params)
    is<{ sort?: 'up' | 'down' }>()(ctx.input.query)
    is<{ name: string }>()(ctx.input.body)
    // @ts-expect-error It has no schema.
    return ctx.input.headers
  },
)

const responses = { 201: z.object({ id: z.number() }), 409: z.object({ reason: z.string() }) }
app.post('/', { responses }, async (ctx) =>
  ctx.query.a ? ctx.json({ id: 1 }, 201) : ctx.json({ reason: '' }, 409),
)
app.post('/', { responses }, (ctx) => ctx.redirect('/'))
// @ts-expect-error The data does not fit.
app.post('/', { responses }, () => ({ id: '1' }))
// @ts-expect-error It is the data of another status.
app.post('/', { responses }, (ctx) => ctx.json({ id: 1 }, 409))
// @ts-expect-error No such status.
app.post('/', { responses }, (ctx) => ctx.json({ id: 1 }, 200))
// @ts-expect-error No such option.
app.post('/', { bdy: z.string() }, () => {})

interface Session {
  user: string
}
class ShopContext extends Context<Session> {
  #visits = 0
  get visits(): number {
    return this.#visits + (this.params.id?.length ?? 0)
  }
}
const plain: Middleware = (ctx, next) => {
  ctx.state.anything = 1
  return next()
}
const takesShop = (ctx: ShopContext): number => ctx.visits
const shop = new App({ context: ShopContext }).use(plain, cors({ origin: '*' }))
health(shop)
app.mount('/shop', shop).mount('/group', new Group())
shop.group('/:shop').get('/:id', (ctx) => {
  is<string>()(ctx.state.user)
  is<{ shop: string; id: string }>()(ctx.params)
  return takesShop(ctx)
})
new App<Context<Session>>().before((ctx) => is<string>()(ctx.state.user))
// @ts-expect-error A plain app has no such context.
app.get('/', takesShop)

const Pool = new Token<Promise<{ end(): void }>>('pool')
app.provide(Pool, { create: async () => ({ end() {} }), destroy: (pool) => pool.end() })
// @ts-expect-error Not the token's type.
app.provide(Pool, { value: 1 })
app.get('/', async (ctx) => (await ctx.get(Pool)).end())
app.task('/mail/:id', (task) => is<{ id: string }>()(task.params))
app.ws('/:room', (socket, ctx) => socket.send(ctx.params.room satisfies string))
app.resource('/users/:user/posts', {
  show: (ctx) => [ctx.params.user, ctx.params.id] satisfies string[],
})

is<number>()(new Finder({}).findInt('a', { default: 1 }) + 1)
is<string | undefined>()(new Finder({}).findString('a'))
// @ts-expect-error It may be missing.
new Finder({}).findInt('a') satisfies number

// What a program reads from its environment may be undefined.
new App({ basePath: process.env.BASE_PATH }).group('', { host: process.env.HOST })
app.ws('/', { origin: process.env.ORIGIN }, () => {})
app.ws('/', { origin: async (origin) => origin === '' }, () => {})
