// The server under soak. Every reply repeats its request's token, in a header and in the body.
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { App, type Context, createLogger, HttpError, type Logger } from 'larix'
import { fromNode } from 'larix/middleware'
import { ANY_PORT, portOf } from '../shared/loopback.js'
import { answerParent, tellParent } from '../shared/parent.js'
import {
  BODY_LIMIT,
  CLOSE_TIMEOUT,
  type Farewell,
  type Ports,
  streamLine,
  TOKEN_HEADER,
} from './protocol.js'

class DeliberateError extends Error {}

const KEPT_CONTEXTS = 500

const kept: { ctx: Context; token: string }[] = []
const complaints: Record<string, number> = {}
const counts = { started: 0, finished: 0 }

function complain(fields: unknown, message?: string): void {
  const { err } = fields as { err?: Error }
  if (err instanceof DeliberateError) return
  const text = [message ?? JSON.stringify(fields), err?.message].filter(Boolean).join(': ')
  complaints[text] = (complaints[text] ?? 0) + 1
}

function sign(req: IncomingMessage, res: ServerResponse): ServerResponse {
  return res.setHeader(TOKEN_HEADER, req.headers[TOKEN_HEADER] ?? '')
}

function echoInNode(req: IncomingMessage, res: ServerResponse): void {
  req.pipe(sign(req, res), { end: false })
  req.on('end', () => res.end(req.headers[TOKEN_HEADER]))
}

function checkKept({ ctx, token }: (typeof kept)[number]): void {
  const seen = [ctx.params.token, ctx.header(TOKEN_HEADER), ctx.url.slice('/kept/'.length)]
  if (seen.some((value) => value !== token)) complain({}, 'A kept context showed another request')
}

const logger: Logger = { ...createLogger({ level: 'silent' }), warn: complain, error: complain }
const app = new App({ logger, limits: { body: BODY_LIMIT } })

app.use((ctx, next) => {
  counts.started++
  ctx.onFinish(() => counts.finished++)
  // It signs and sends its own reply.
  if (ctx.path.startsWith('/node-echo/')) return next()
  // Read last, when other requests have had the most time to overwrite it. Synchronous chains stay so.
  const signReply = (): void => void ctx.setHeader(TOKEN_HEADER, ctx.header(TOKEN_HEADER) ?? '')
  const pending = next()
  return pending ? pending.then(signReply) : signReply()
})

app.get('/now/:token', (ctx) => ctx.params.token)

app.get('/later/:token', async (ctx) => {
  await sleep(Number(ctx.query.ms))
  return ctx.params.token
})

app.post('/echo/:token', async (ctx) => `${await ctx.body.text()}${ctx.params.token}`)

app.post('/unread/:token', (ctx) => ctx.params.token)

const passOn = fromNode((req, res, next) => {
  res.setHeader('x-seen', req.url!)
  setImmediate(next)
})
app.get('/node-middleware/:token', { use: [passOn] }, (ctx) => ctx.node.req.headers[TOKEN_HEADER])

app.post('/node-echo/:token', fromNode(echoInNode))

// A context stays readable for good, however many requests come after it.
app.get('/kept/:token', (ctx) => {
  kept.push({ ctx, token: ctx.params.token })
  if (kept.length > KEPT_CONTEXTS) checkKept(kept.shift()!)
  return ctx.params.token
})

app.get('/stream/:token', (ctx) => {
  const line = streamLine(ctx.params.token)
  const lines = Number(ctx.query.lines)
  return ctx.stream(async (writer) => {
    for (let sent = 0; sent < lines && !writer.closed; sent++) await writer.write(line)
  })
})

app.get('/endless/:token', (ctx) => {
  const line = streamLine(ctx.params.token)
  return ctx.stream(async (writer) => {
    while (!writer.closed) await Promise.all([writer.write(line), sleep(20)])
  })
})

app.get('/throw/:token', () => {
  throw new DeliberateError()
})

app.get('/reject/:token', async () => {
  await sleep(1)
  throw new HttpError(409)
})

// Its own listener becomes its fallback, and so answers what has no route.
const attached = createServer((req, res) => void sign(req, res).writeHead(404).end())
app.attach(attached)

const servers = [await app.listen(ANY_PORT), attached.listen(ANY_PORT)] as const
tellParent([await portOf(servers[0]), await portOf(servers[1])] satisfies Ports)

answerParent(async (question: 'rss' | 'close'): Promise<number | Farewell> => {
  if (question === 'rss') return process.memoryUsage.rss()
  const start = performance.now()
  await app.close({ timeout: CLOSE_TIMEOUT })
  return { closeMs: performance.now() - start, ...counts, lanes: app.laneStats(), complaints }
})
