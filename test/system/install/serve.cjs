// Serves one request to itself, and prints how that went.
module.exports = async function serve(App, engineInfo) {
  const app = new App()
  app.get('/users/:id', (ctx) => ({ id: ctx.params.id }))
  const server = await app.listen({ port: 0, host: '127.0.0.1' })
  const response = await fetch(`http://127.0.0.1:${server.address().port}/users/7`)
  const body = await response.json()
  console.log(JSON.stringify({ ...engineInfo(), body, fastLane: app.laneStats().connections }))
  await app.close()
}
