import { once } from 'node:events'
import http from 'node:http'

/** Starts the app as the argument says, with a route that reports what `seen` gives. */
export async function serve(app, seen) {
  app.get('/report', async () => ({ seen: await seen(), lane: app.laneStats() }))
  const address = { port: 0, host: '127.0.0.1' }
  const server = process.argv[2] === 'listen' ? await app.listen(address) : http.createServer()
  if (!server.listening) {
    app.attach(server)
    await once(server.listen(address), 'listening')
  }
  console.log(`port ${server.address().port}`)
}
