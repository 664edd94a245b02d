import { App } from 'larix'
import t from 'tap'
import { test } from '../support/suite.js'

test('routes by host, whatever its case or port, and falls back', {}, async (t, { app, call }) => {
  const say = (name) => (ctx) => [name, ctx.params]
  app.group('', { host: ':user.blog.test' }).get('/posts/:id', say('blog'))
  app
    .group('', { host: 'WWW.blog.test:8080' })
    .notFound(() => ['no page'])
    .get('/', say('www'))
  app.group('', { host: '*.example.test' }).get('/', say('any'))
  app.group('', { host: 'bücher.test' }).get('/', say('idn'))
  app.get('/', say('none'))
  const at = async (host, line = '/') => (await call(line, { headers: { host } })).json
  t.strictSame(await at('Ada.BLOG.test:3000', '/posts/1'), ['blog', { id: '1', user: 'ada' }])
  t.strictSame(await at('www.blog.test.'), ['www', {}])
  t.strictSame(await at('www.blog.test', '/posts/1'), ['blog', { id: '1', user: 'www' }])
  t.strictSame(await at('www.blog.test', '/other'), ['no page'])
  t.strictSame(await at('a.b.example.test'), ['any', {}])
  t.strictSame(await at('xn--bcher-kva.test'), ['idn', {}])
  for (const host of ['ada.blog.test', 'example.test', 'a.example.test.other', '[::1]:80'])
    t.strictSame(await at(host), ['none', {}])
  t.equal((await at('ada.blog.test', 'PUT /posts/1')).status, 405)
  t.equal((await at('other.test', '/posts/1')).status, 404)
})

test('Accept chooses among handlers', {}, async (t, { app, call }) => {
  app.get('/', { produces: ['application/json', 'application/xml'] }, () => ({ a: 1 }))
  app.get('/', { produces: 'text/csv' }, () => 'a\n1')
  const reply = (accept) => call('/', { headers: accept ? { accept } : {} })
  t.match(await reply(), { text: '{"a":1}', headers: { vary: 'Accept' } })
  t.match(await reply('application/json;q=0.5, TEXT/*'), {
    text: 'a\n1',
    headers: { 'content-type': 'text/csv; charset=utf-8' },
  })
  t.match(await reply('application/xml'), { text: '<a>1</a>' })
  t.match(await reply('image/png'), { status: 406, headers: { vary: 'Accept' } })
  app.notAcceptable(() => 'no such form')
  t.match(await reply('image/png'), { status: 406, text: 'no such form' })
})

test('Content-Type chooses among handlers', {}, async (t, { app, call }) => {
  app.post('/', { consumes: 'image/*' }, () => 'image')
  app.post('/', { consumes: ['image/png', 'application/json'] }, () => 'exact')
  const reply = (type) => call('POST /', { headers: { 'content-type': type }, body: 'x' })
  t.equal((await reply('Image/PNG; a=b')).text, 'exact')
  t.equal((await reply('image/gif')).text, 'image')
  t.match(await reply('text/plain'), {
    status: 415,
    headers: { accept: 'image/*, image/png, application/json' },
  })
  app.unsupportedMediaType(() => 'cannot read that')
  t.match(await reply('text/plain'), { status: 415, text: 'cannot read that' })
})

test('a vendor type chooses the version', {}, async (t, { app, call }) => {
  const type = (number) => `application/vnd.shop.user.v${number}+json`
  for (const number of [2, 10, 1]) app.get('/', { version: type(number) }, () => ({ number }))
  const reply = (accept) => call('/', { headers: { accept } })
  t.match(await reply(type(2)), { json: { number: 2 }, headers: { 'content-type': type(2) } })
  t.strictSame((await reply('*/*')).json, { number: 10 })
  t.equal((await reply(type(3))).status, 406)
  app.get('/', () => ({ number: 0 }))
  t.strictSame(
    [(await reply('*/*')).json, (await reply(type(1))).json],
    [{ number: 0 }, { number: 1 }],
  )
})

t.test('refuses what it could not tell apart', async (t) => {
  const app = new App()
  const handler = () => {}
  app.get('/', { produces: ['text/csv', 'text/html'] }, handler)
  t.throws(() => app.get('/', { produces: 'text/html' }, handler), /there already/)
  t.throws(() => app.get('/', { produces: 'json' }, handler), /takes media types/)
  t.throws(() => app.get('/', { version: 2 }, handler), /must be a type like/)
  t.throws(() => app.group('', { host: 'https://a.test' }), /is not a host/)
  t.throws(
    () => app.group('', { host: ':id.test' }).get('/:id', handler),
    /"id" names a param of both/,
  )
})
