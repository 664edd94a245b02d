// An app behind Bun.serve. It prints its port.
import { App } from 'larix'

const app = new App({ limits: { body: 1000 } })
let streams = 0
app.post('/users/:id', async (ctx) => ({ ...ctx.params, ip: ctx.ip, body: await ctx.body.json() }))
app.post('/echo', (ctx) => new Response(ctx.request.body))
app.get('/cookies', (ctx) => ctx.setCookie('a', '1').setCookie('b', '2'))
app.get('/file', (ctx) => ctx.file('package.json', { root: '.' }))
app.get('/node', { node: true }, (ctx) => void ctx.node.res.end(ctx.node.req.url))
app.get('/streams', () => streams)
app.get('/events', (ctx) =>
  ctx.sse(async (events) => {
    streams++
    await events.send({ data: 'first' })
    await events.whenClosed
    streams--
  }),
)

const server = globalThis.Bun.serve({ hostname: '127.0.0.1', port: 0, fetch: app.fetch })
console.log(`port ${server.port}`)
