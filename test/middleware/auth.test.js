import { generateKeyPairSync } from 'node:crypto'
import { SignJWT, UnsecuredJWT } from 'jose'
import {
  basicAuth,
  bearerAuth,
  identify,
  jwtAuth,
  queryTokenAuth,
  requireUser,
} from 'larix/middleware'
import t from 'tap'
import { test } from '../support/suite.js'

/** Adds a guarded route, and gives a function that gives its user or its challenge. */
function guarded({ app, call }, middleware, path = '/') {
  app.get(path, { use: [middleware] }, (ctx) => requireUser(ctx))
  return async (authorization, query = '') => {
    const { status, text, headers } = await call(path + query, {
      headers: authorization ? { authorization } : {},
    })
    return status === 200 ? text : `${status} ${headers['www-authenticate']}`
  }
}

const basic = (text, encoding) => `basic ${Buffer.from(text, encoding).toString('base64')}`
const [MISSING, INVALID] = [
  '401 Bearer realm="api"',
  '401 Bearer realm="api", error="invalid_token"',
]

test('Basic auth takes a password as clients send it', {}, async (t, tools) => {
  const ask = guarded(tools, basicAuth({ realm: 'a "b"', users: { zoë: 'p:é', bob: 'b' } }))
  for (const header of [
    basic('zoë:p:é'),
    basic('zoë:p:é', 'latin1'),
    basic('zoë:p:é'.normalize('NFD')),
  ])
    t.equal(await ask(header), 'zoë')
  for (const header of [
    undefined,
    basic('zoë:b'),
    basic('bob'),
    basic('constructor:'),
    'Basic !',
    'Bearer b',
  ]) {
    t.equal(await ask(header), '401 Basic realm="a \\"b\\"", charset="UTF-8"')
  }
  const custom = guarded(
    tools,
    basicAuth({ verify: async (name, password) => password === 'x' && `id-${name}` }),
    '/custom',
  )
  t.equal(await custom(basic('a:x')), 'id-a')
  t.match(await custom(basic('a:y')), /^401/)
})

test('tokens come in a header or in the query', {}, async (t, tools) => {
  const ask = guarded(tools, bearerAuth({ tokens: { ada: 'secret' } }))
  t.strictSame(
    [await ask('BEARER secret'), await ask('Bearer secre'), await ask()],
    ['ada', INVALID, MISSING],
  )
  const query = guarded(
    tools,
    queryTokenAuth({ verify: (token) => token === 'secret' && 'ada' }),
    '/query',
  )
  const queries = [
    '?access_token=secret',
    '?access_token=x',
    '?access_token=secret&access_token=secret',
  ]
  t.strictSame(await Promise.all(queries.map((text) => query('', text))), ['ada', INVALID, MISSING])
})

const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
const pem = publicKey.export({ type: 'spki', format: 'pem' })

test('a JWT must be signed with a listed algorithm, and be in force', {}, async (t, tools) => {
  const ask = guarded(tools, jwtAuth({ key: pem, algorithms: ['ES256'], audience: 'shop' }))
  const claims = { sub: 'ada', aud: 'shop' }
  const sign = async (changes, alg = 'ES256', key = privateKey) =>
    `Bearer ${await new SignJWT({ ...claims, ...changes }).setProtectedHeader({ alg }).sign(key)}`
  t.equal(await ask(await sign()), 'ada')
  for (const header of [
    await sign({ exp: 1 }),
    await sign({ aud: 'other' }),
    await sign({}, 'HS256', Buffer.from(pem)),
    `Bearer ${new UnsecuredJWT(claims).encode()}`,
    'Bearer a.b.c',
  ]) {
    t.equal(await ask(header), INVALID)
  }
  const secret = guarded(tools, jwtAuth({ key: 's'.repeat(32), algorithms: ['HS256'] }), '/secret')
  t.equal(await secret(await sign({}, 'HS256', Buffer.from('s'.repeat(32)))), 'ada')
})

test('identify names a user, and requireUser refuses without one', {}, async (t, tools) => {
  const ask = guarded(
    tools,
    identify((ctx) => ctx.query.user),
  )
  t.strictSame([await ask('', '?user=ada'), await ask()], ['ada', MISSING])
})

t.test('refuses options that would let anyone in', async (t) => {
  t.throws(() => basicAuth({ users: { admin: undefined } }), /secret of "admin" is empty/)
  t.throws(() => bearerAuth({}), /tokens or verify/)
  t.throws(() => basicAuth({ verify: undefined }), /users or verify/)
  t.throws(() => jwtAuth({ key: 'k' }), /needs the algorithms/)
  t.throws(() => jwtAuth({ key: 'k', algorithms: ['none'] }), /needs the algorithms/)
  t.throws(() => jwtAuth({ key: pem, algorithms: ['ES256', 'HS256'] }), /a secret for HS/)
})

test('only an id counts as a user', {}, async (t, { app, status, logs }) => {
  const mistakes = [[], { ok: false }, new Error('no such user'), -1, true]
  const init = { headers: { authorization: 'Bearer x' } }
  const verify = async (_, ctx) => mistakes[ctx.params.index]
  app.get('/verify/:index', { use: [bearerAuth({ verify })] }, () => 'in')
  app.get('/identify/:index', { use: [identify((ctx) => verify('', ctx))] }, () => 'in')
  for (const index of mistakes.keys()) {
    t.equal(await status(`/verify/${index}`, init), 500)
    t.equal(await status(`/identify/${index}`), 500)
  }
  t.match(JSON.stringify(logs[0]), 'id as a string')

  const nobodies = [null, false, '', NaN, {}]
  app.get('/require/:index', (ctx) => {
    ctx.state.userId = nobodies[ctx.params.index]
    return requireUser(ctx)
  })
  for (const index of nobodies.keys()) t.equal(await status(`/require/${index}`), 401)
})
