import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import { createTRPCClient, httpBatchLink } from '@trpc/client'
import { initTRPC } from '@trpc/server'
import { fetchRequestHandler } from '@trpc/server/adapters/fetch'
import { createSchema, createYoga } from 'graphql-yoga'
import { Hono } from 'hono'
import { test } from '../support/suite.js'
import { gate, until, watch } from '../support/waiting.js'

test('ctx.request is the request as a web Request', {}, async (t, { app, call, transport }) => {
  app.all('/*', async (ctx) => {
    const { request } = ctx
    t.ok(request instanceof Request && request === ctx.request)
    const { method, url, headers } = request
    return { method, url, headers: Object.fromEntries(headers), text: await request.text() }
  })
  const headers = { host: 'shop.test:81', 'x-name': 'a' }
  const origin = `${transport.includes('TLS') ? 'https' : 'http'}://shop.test:81`
  t.strictSame((await call('//a/b%2F?c=%20', { headers })).json, {
    method: 'GET',
    url: `${origin}//a/b%2F?c=%20`,
    headers,
    text: '',
  })
  const streamed = await call('PUT /', { headers, body: Readable.from(['a', 'é']) })
  t.strictSame([streamed.json.text, streamed.json.headers], ['aé', headers])
  const packed = { headers: { ...headers, 'content-encoding': 'gzip' }, body: gzipSync('text') }
  const inflated = await call('POST /', packed)
  t.strictSame([inflated.json.text, inflated.json.headers], ['text', headers])
})

test(
  'its body has the limits, and is read only on demand',
  { limits: { body: 100 } },
  async (t, { app, status, text }) => {
    app.post('/read', (ctx) => ctx.request.text())
    app.post('/head', async (ctx) => ctx.request.method + (await ctx.body.text()))
    app.post('/again', async (ctx) => (await ctx.body.text()) + (await ctx.request.text()))
    app.post('/memory', async (ctx) => {
      const { value } = await ctx.request.body.getReader().read()
      return `${value.buffer.byteLength}`
    })
    const large = 'x'.repeat(101)
    t.equal(await status('POST /read', { body: large }), 413)
    t.equal(await status('POST /read', { body: Readable.from([large]) }), 413)
    t.equal(await text('POST /head', { body: Readable.from(['a']) }), 'POSTa')
    t.equal(await text('POST /again', { body: Readable.from(['a']) }), 'aa')
    t.equal(await text('POST /memory', { body: 'abc' }), '3')
  },
)

test(
  'it streams, and its signal fires when the client leaves',
  { skip: /^inject$/ },
  async (t, { app, open }) => {
    const left = gate()
    app.post('/', (ctx) => {
      ctx.request.signal.addEventListener('abort', left.open)
      return new Response(ctx.request.body)
    })
    const body = new Readable({ read() {} })
    body.push('first')
    const { stream, abort } = await open('POST /', { body })
    const seen = watch(stream)
    t.equal(await until(() => seen.text), 'first')
    abort()
    await left
  },
)

test(
  'it never shows another path than the one that was routed',
  {},
  async (t, { app, call, status }) => {
    app.all('/*', (ctx) => new URL(ctx.request.url).pathname)
    for (const path of ['/a/../admin', '/a/%2E%2e/admin', '/./admin', '/admin/a/..']) {
      t.equal(await status(path), 400, path)
    }
    t.equal((await call('/a\\..\\admin')).text, '/a%5C..%5Cadmin')
    t.equal((await call('/a/..b/...')).text, '/a/..b/...')
  },
)

test('a host cannot bring a path into it', { skip: /http2/ }, async (t, { app, status }) => {
  app.get('/', (ctx) => ctx.request.url)
  for (const host of ['a/admin?', 'a#', 'user@a', 'a\\admin', 'a:b']) {
    t.equal(await status('/', { headers: { host } }), 400, host)
  }
})

const yoga = createYoga({
  logging: false,
  schema: createSchema({
    typeDefs: 'type Query { hello(name: String): String } type Subscription { count: Int }',
    resolvers: {
      Query: { hello: (_, { name }) => `Hello, ${name}` },
      Subscription: {
        count: {
          async *subscribe() {
            yield* [{ count: 1 }, { count: 2 }]
          },
        },
      },
    },
  }),
})

test('GraphQL Yoga takes it', {}, async (t, { app, call }) => {
  app.all('/graphql', (ctx) => yoga.fetch(ctx.request))
  const query = '{ hello(name: "Zoë") }'
  const expected = { data: { hello: 'Hello, Zoë' } }
  t.strictSame((await call('POST /graphql', { json: { query } })).json, expected)
  t.strictSame((await call(`/graphql?query=${encodeURIComponent(query)}`)).json, expected)
  const events = await call('POST /graphql', {
    json: { query: 'subscription { count }' },
    headers: { accept: 'text/event-stream' },
  })
  t.match(events.text, /"count":1[^]*"count":2[^]*event: complete/)
})

const trpc = initTRPC.create()
const router = trpc.router({
  double: trpc.procedure.input(Number).query(({ input }) => input * 2),
  shout: trpc.procedure.input(String).mutation(({ input }) => input.toUpperCase()),
})

test('tRPC takes it', {}, async (t, { app, call }) => {
  app.all('/trpc/*', (ctx) => fetchRequestHandler({ endpoint: '/trpc', req: ctx.request, router }))
  const fetch = async (url, { method, headers, body }) => {
    const reply = await call(`${method} ${url}`, { headers, body })
    return new Response(reply.body, { status: reply.status })
  }
  const client = createTRPCClient({ links: [httpBatchLink({ url: '/trpc', fetch })] })
  t.strictSame(await Promise.all([client.double.query(2), client.double.query(3)]), [4, 6])
  t.equal(await client.shout.mutate('é'), 'É')
})

test('a Hono app can be mounted', {}, async (t, { app, call }) => {
  const hono = new Hono().basePath('/old')
  hono.post('/users/:id', async (c) =>
    c.json({ ...c.req.param(), ...(await c.req.parseBody()) }, 201),
  )
  app.all('/old/*', (ctx) => hono.fetch(ctx.request))
  const headers = { 'content-type': 'application/x-www-form-urlencoded' }
  t.match(await call('POST /old/users/7', { headers, body: 'name=Ann' }), {
    status: 201,
    json: { id: '7', name: 'Ann' },
  })
  t.match(await call('/old/none'), { status: 404, text: '404 Not Found' })
})
