// One of several instances that share a limit through Redis.
import { App } from 'larix'
import { rateLimit } from 'larix/middleware'
import { RedisStore } from 'rate-limit-redis'
import { createClient } from 'redis'

const redis = createClient({ url: process.env.REDIS_URL, disableOfflineQueue: true })
await redis.on('error', () => {}).connect()

const store = new RedisStore({ sendCommand: (...command) => redis.sendCommand(command) })
const app = new App()
app.use(rateLimit({ limit: 10, window: 3_600_000, store, key: (ctx) => ctx.query.key }))
app.get('/', () => 'in')
const server = await app.listen({ port: 0, host: '127.0.0.1' })
console.log(`port ${server.address().port}\n`)
