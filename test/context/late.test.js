// Callbacks outlive their request, and a throw from one would end the process.
import { Context, Token } from 'larix'
import { SOCKETS, test } from '../support/suite.js'
import { gate, turn } from '../support/waiting.js'

const SERVICE = new Token('service')
const SECRET = { cookieSecret: 's'.repeat(32) }

/** What each member gives for a request with this id. */
const READS = {
  method: (ctx) => [ctx.method, 'POST'],
  url: (ctx, id) => [ctx.url, `/${id}?q=${id}`],
  path: (ctx, id) => [ctx.path, `/${id}`],
  httpVersion: (ctx) => [/^(1\.1|2\.0)$/.test(ctx.httpVersion), true],
  params: (ctx, id) => [ctx.params.id, id],
  query: (ctx, id) => [ctx.query.q, id],
  headers: (ctx, id) => [ctx.headers['x-id'], id],
  header: (ctx, id) => [ctx.header('X-Id'), id],
  cookies: (ctx, id) => [ctx.cookies.c, id],
  signedCookies: (ctx) => [ctx.signedCookies.c, undefined],
  host: (ctx, id) => [ctx.host, `${id}.test`],
  protocol: (ctx) => [/^https?$/.test(ctx.protocol), true],
  ip: (ctx) => [ctx.ip, '127.0.0.1'],
  certificate: (ctx) => [ctx.certificate, undefined],
  route: (ctx) => [ctx.route.name, 'item'],
  signal: (ctx) => [ctx.signal instanceof AbortSignal, true],
  state: (ctx, id) => [ctx.state.id, id],
  log: (ctx) => [typeof ctx.log.info, 'function'],
  input: (ctx) => [ctx.input, {}],
  request: (ctx, id) => [ctx.request.headers.get('x-id'), id],
  languages: (ctx, id) => [ctx.languages, [id]],
  accepts: (ctx, id) => [ctx.accepts('a/a', 'a/b'), `a/${id}`],
  acceptsLanguage: (ctx, id) => [ctx.acceptsLanguage('a', 'b'), id],
  acceptsEncoding: (ctx, id) => [ctx.acceptsEncoding('a', 'b'), id],
  response: (ctx, id) => [ctx.response.header('x-id'), id],
  retain: (ctx) => [ctx.retain() === ctx, true],
  get: (ctx) => [ctx.get(SERVICE), 'service'],
  urlFor: (ctx, id) => [ctx.urlFor('item', { id }), `/${id}`],
}

/** Each is given what would throw while the reply is open. */
const WRITES = {
  status: (ctx) => ctx.status(1),
  setHeader: (ctx) => ctx.setHeader('a b', '\n'),
  appendHeader: (ctx) => ctx.appendHeader('a b', '\n'),
  setCookie: (ctx) => ctx.setCookie('a b', ''),
  attachment: (ctx) => ctx.attachment(1),
  inline: (ctx) => ctx.inline(1),
  json: (ctx) => ctx.json(undefined, 1),
  jsonp: (ctx) => ctx.jsonp(undefined),
  text: (ctx) => ctx.text(Symbol(), 1),
  html: (ctx) => ctx.html(Symbol(), 1),
  xml: (ctx) => ctx.xml({}, 1),
  render: (ctx) => ctx.render({}, 1),
  view: (ctx) => ctx.view('none'),
  redirect: (ctx) => ctx.redirect(undefined, 1),
  file: (ctx) => ctx.file('none', { root: '' }),
  stream: (ctx) => ctx.stream(undefined, { typ: 1 }),
  sse: (ctx) => ctx.sse(undefined, { heartBeat: 1 }),
  'response.status': (ctx) => (ctx.response.status = 1),
  'response.body': (ctx) => (ctx.response.body = 1),
  'response.removeHeader': (ctx) => ctx.response.removeHeader('a b'),
}

const OTHERS = {
  // A body that nobody had begun to read may be gone, which its promise tells.
  body: (ctx) => void [ctx.body.text(), ctx.body.stream(), ctx.body.parts()],
  args: (ctx) => void ctx.args(),
  node: (ctx, { node }) => node && ctx.node.res.setHeader('x-late', '1').end(),
  setDeadline: (ctx) => ctx.setDeadline(0),
  provide: (ctx) => ctx.provide(new Token('late'), { value: 1 }),
  onFinish: (ctx) => new Promise((resolve) => ctx.onFinish(() => resolve())),
  startTask: (ctx) => ctx.startTask('/no/such/task'),
}

const headersOf = (id) => ({
  host: `${id}.test`,
  'x-id': id,
  cookie: `c=${id}`,
  accept: `a/${id}`,
  'accept-language': id,
  'accept-encoding': id,
})

async function useLate(t, ctx, id, logs, options) {
  for (const [name, read] of Object.entries(READS)) t.strictSame(...read(ctx, id), name)
  logs.length = 0
  for (const write of Object.values(WRITES)) await write(ctx)
  t.strictSame(
    logs.map(({ level, path }) => `${level} ${path}`),
    Object.keys(WRITES).map(() => `warn /${id}`),
  )
  for (const use of Object.values(OTHERS)) await use(ctx, options)
}

function keep(app, options, handler) {
  const kept = []
  app.provide(SERVICE, { value: 'service' })
  app.post('/:id', { name: 'item', ...options }, (ctx) => {
    ctx.state.id = 'ab'[kept.push(ctx) - 1]
    ctx.setHeader('x-id', ctx.state.id)
    return handler?.(ctx)
  })
  return kept
}

test('every member is tried', { skip: /^(?!inject$)/ }, async (t) => {
  const members = Object.getOwnPropertyNames(Context.prototype)
  const tried = { constructor: true, ...READS, ...WRITES, ...OTHERS }
  t.strictSame(
    members.filter((name) => !Object.hasOwn(tried, name)),
    [],
  )
})

for (const node of [false, true]) {
  const name = `every member works after the reply${node ? ', with Node objects' : ''}`
  test(name, SECRET, async (t, { app, call, logs }) => {
    const kept = keep(app, { node })
    for (const id of 'ab') await call(`POST /${id}?q=${id}`, { headers: headersOf(id), body: id })
    await turn()
    for (const [index, ctx] of kept.entries()) await useLate(t, ctx, 'ab'[index], logs, { node })
  })
}

test(
  'every member works after the client has left',
  { ...SOCKETS, ...SECRET },
  async (t, { app, open, logs }) => {
    const over = gate()
    const kept = keep(app, {}, (ctx) => {
      ctx.provide(new Token('end'), { value: 1, destroy: over.open })
      return ctx.sse((events) => events.whenClosed)
    })
    ;(await open('POST /a?q=a', { headers: headersOf('a'), body: 'a' })).abort()
    await over
    await turn()
    await useLate(t, kept[0], 'a', logs, {})
  },
)

test('a late read of what a client got wrong only warns', {}, async (t, { app, call, logs }) => {
  let kept
  app.get('/', (ctx) => void (kept = ctx))
  await call('/?__proto__=1', { headers: { host: 'a:b' } })
  t.same(kept.query, {})
  t.equal(kept.request.url, 'about:blank')
  t.match(logs, [
    { level: 'warn', err: { message: /prototype/ } },
    { level: 'warn', err: { message: /host/ } },
  ])
})
