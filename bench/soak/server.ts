// The server under soak. Every reply repeats its request's token, in a header and in the body.
import { setTimeout as sleep } from 'node:timers/promises'
import { App, createLogger, HttpError, type Logger } from 'larix'
import { ANY_PORT, portOf } from '../shared/loopback.js'
import { answerParent, tellParent } from '../shared/parent.js'
import { BODY_LIMIT, CLOSE_TIMEOUT, type Farewell, streamLine, TOKEN_HEADER } from './protocol.js'

class DeliberateError extends Error {}

const complaints: Record<string, number> = {}
const counts = { started: 0, finished: 0 }

function complain(fields: unknown, message?: string): void {
  const { err } = fields as { err?: Error }
  if (err instanceof DeliberateError) return
  const text = [message ?? JSON.stringify(fields), err?.message].filter(Boolean).join(': ')
  complaints[text] = (complaints[text] ?? 0) + 1
}

const logger: Logger = { ...createLogger({ level: 'silent' }), warn: complain, error: complain }
const app = new App({ logger, limits: { body: BODY_LIMIT } })

app.use((ctx, next) => {
  counts.started++
  ctx.onFinish(() => counts.finished++)
  // Read last, when other requests have had the most time to overwrite it. Synchronous chains stay so.
  const sign = (): void => void ctx.setHeader(TOKEN_HEADER, ctx.header(TOKEN_HEADER) ?? '')
  const pending = next()
  return pending ? pending.then(sign) : sign()
})

app.get('/now/:token', (ctx) => ctx.params.token)

app.get('/later/:token', async (ctx) => {
  await sleep(Number(ctx.query.ms))
  return ctx.params.token
})

app.post('/echo/:token', async (ctx) => `${await ctx.body.text()}${ctx.params.token}`)

app.post('/unread/:token', (ctx) => ctx.params.token)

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

tellParent(await portOf(await app.listen(ANY_PORT)))

answerParent(async (question: 'rss' | 'close'): Promise<number | Farewell> => {
  if (question === 'rss') return process.memoryUsage.rss()
  const start = performance.now()
  await app.close({ timeout: CLOSE_TIMEOUT })
  return { closeMs: performance.now() - start, ...counts, lanes: app.laneStats(), complaints }
})
