import assert from 'node:assert/strict'
import { MIMEType } from 'node:util'
import fc from 'fast-check'
import { accessLog } from 'larix/middleware'
import { anyText, assertHarmless, holds, post, quietApp, soupOf, type Target } from './support.js'

/** The choice of a reader against Node's own parser, and negotiation against its offers. */
export const mediaTypes: Target = () => {
  const offers = ['application/json', 'text/html']
  const app = quietApp()
  app.post('/', async (ctx) => [await ctx.body.parse()])
  app.get('/', (ctx) => [
    ctx.accepts(...offers),
    ctx.acceptsLanguage('en'),
    ctx.acceptsEncoding('br'),
  ])
  const type = fc.constantFrom(
    'application/json',
    'Application/JSON',
    'a/b+json',
    'text/plain',
    'a/jsonx',
  )
  const parameters = soupOf(
    '; ',
    ';',
    '\t;',
    ';charset=utf-8;',
    ';Charset="UTF-8";',
    ';a="b;c=d";',
    ';q=1;',
  )
  const junk = soupOf(
    'text',
    'application',
    'json',
    'html',
    'charset=',
    'q=',
    '0.5',
    'en',
    'br',
    ...'*/;,"\\ -_é',
  )
  return [
    holds(fc.tuple(type, parameters), async (pieces) => {
      const { essence } = new MIMEType(pieces.join(''))
      const reply = await post(app, pieces.join(''), '1')
      if (essence === 'a/jsonx') assert.equal(reply.status, 415)
      else assert.deepEqual(reply.json(), [essence === 'text/plain' ? '1' : 1])
    }),
    holds(junk, async (text) => {
      assertHarmless(await post(app, text, '1'))
      const headers = { accept: text, 'accept-language': text, 'accept-encoding': text }
      const chosen = (await app.inject({ url: '/', headers })).json<(string | null)[]>()
      assert.ok(chosen.every((choice) => [...offers, 'en', 'br', null].includes(choice)))
    }),
  ]
}

/** A signed cookie comes back as it was set, and not at all once it has been changed. */
export const cookies: Target = () => {
  const app = quietApp({ cookieSecret: 's'.repeat(32) })
  app.post('/', async (ctx) =>
    ctx.setCookie('a', ((await ctx.body.json()) as [string])[0], { signed: true }),
  )
  app.get('/', (ctx) => ctx.signedCookies)
  const read = async (cookie: string): Promise<unknown> =>
    (await app.inject({ url: '/', headers: { cookie } })).json()
  return [
    holds(fc.tuple(anyText, fc.nat()), async ([value, place]) => {
      const { headers } = await post(app, 'application/json', JSON.stringify([value]))
      const cookie = String(headers['set-cookie']).split(';')[0]!
      assert.deepEqual(await read(cookie), { a: value })
      const at = place % cookie.length
      assert.deepEqual(await read(`${cookie.slice(0, at)}~${cookie.slice(at)}`), {})
    }),
  ]
}

/** Whatever a client sends, the log gets one line of JSON that says the same. */
export const accessLogLines: Target = () => {
  let write: (line: string) => void
  const app = quietApp().use(
    accessLog({ format: 'json', destination: { write: (line) => write(line) } }),
  )
  app.post('/', async (ctx) => void ([ctx.state.userId] = (await ctx.body.json()) as [string]))
  return [
    holds(fc.tuple(anyText, soupOf(...'a"\\é\x85\t')), async ([userId, text]) => {
      const logged = new Promise<string>((resolve) => (write = resolve))
      const userAgent = `a${text}a`
      await app.inject({
        method: 'POST',
        url: '/',
        headers: { 'user-agent': userAgent },
        body: [userId],
      })
      const line = await logged
      assert.match(line, /^[^\p{Cc}\u2028\u2029]+\n$/u)
      const entry = JSON.parse(line) as Record<string, unknown>
      assert.deepEqual([entry.userId, entry.userAgent], [userId, userAgent])
    }),
  ]
}
