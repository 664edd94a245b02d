import * as Sentry from '@sentry/node'
import { App } from 'larix'
import { serve } from './serve.js'

const events = []
Sentry.init({
  dsn: 'http://key@127.0.0.1:1/1',
  // Nothing leaves the process.
  transport: () => ({ send: async () => ({}), flush: async () => true }),
  beforeSend: ({ user, request }) => (events.push({ user: user?.id, url: request?.url }), null),
})

const app = new App({ engine: 'native', logger: false })
app.onError((error) => void Sentry.captureException(error))
app.get('/fail/*user', async ({ params }) => {
  if (params.user) Sentry.setUser({ id: params.user })
  throw new Error(`failed for "${params.user}"`)
})
await serve(app, () => Sentry.flush().then(() => events))
