import express from 'express'
import { rateLimit } from 'express-rate-limit'
import session from 'express-session'
import { fromExpress } from 'larix/middleware'
import multer from 'multer'
import passport from 'passport'
import { Strategy } from 'passport-local'
import t from 'tap'
import { test } from '../support/suite.js'

const HTTP1 = { skip: /http2/, trustProxy: true }

test('express-rate-limit counts the client that larix sees', HTTP1, async (t, { app, call }) => {
  const complaints = t.capture(console, 'error')
  app.use(fromExpress(rateLimit({ limit: 1, windowMs: 3_600_000 })))
  app.get('/', () => 'in')
  const from = (address) => call('/', { headers: { 'x-forwarded-for': address } })
  const first = await from('192.0.2.1')
  t.has(first, { text: 'in', headers: { 'x-ratelimit-remaining': '0' } })
  t.notOk(first.headers['x-powered-by'])
  t.match(await from('192.0.2.1'), { status: 429, headers: { 'retry-after': /^\d+$/ } })
  t.has(await from('192.0.2.2'), { status: 200 })
  t.strictSame(complaints(), [])
})

test('passport logs in through a session, and redirects', HTTP1, async (t, { app, call, logs }) => {
  const auth = new passport.Passport()
  auth.use(new Strategy((name, password, done) => done(null, password === 'right' && { name })))
  auth.serializeUser((user, done) => done(null, user.name))
  auth.deserializeUser((name, done) => done(null, { name }))
  const options = { secret: 's', resave: false, saveUninitialized: false, cookie: { secure: true } }
  app.use(fromExpress([session(options), auth.session()]))
  const redirects = { successRedirect: '/me', failureRedirect: '/login' }
  app.post('/login', fromExpress([express.urlencoded(), auth.authenticate('local', redirects)]))
  app.get('/me', (ctx) => ctx.node.req.user ?? 'nobody')

  const headers = {
    'content-type': 'application/x-www-form-urlencoded',
    'x-forwarded-proto': 'https',
  }
  const logIn = (word) => call('POST /login', { headers, body: `username=ada&password=${word}` })
  t.has(await logIn('wrong'), { status: 302, headers: { location: '/login' } })
  const accepted = await logIn('right')
  t.has(accepted, { status: 302, headers: { location: '/me' } })
  const [cookie] = accepted.headers['set-cookie'][0].split(';')
  t.strictSame((await call('/me', { headers: { cookie } })).json, { name: 'ada' })
  t.equal((await call('/me')).text, 'nobody')
  t.strictSame(logs, [])
})

test('multer reads an upload, and leaves the fields to larix', HTTP1, async (t, { app, call }) => {
  app.post('/', { use: [fromExpress(multer().single('photo'))] }, async (ctx) => {
    const { file } = ctx.node.req
    return [file.originalname, file.size, await ctx.body.parse()]
  })
  const form = new FormData()
  form.set('title', 'Larch')
  form.set('photo', new File([Buffer.alloc(200_000)], 'larch.png'))
  const encoded = new Response(form)
  const body = Buffer.from(await encoded.arrayBuffer())
  const reply = await call('POST /', { body, headers: Object.fromEntries(encoded.headers) })
  t.strictSame(reply.json, ['larch.png', 200_000, { title: 'Larch' }])
})

test('shows params, query and locals, and passes errors on', HTTP1, async (t, { app, call }) => {
  const note = fromExpress((req, res, next) => {
    res.locals.seen = [req.params.id, req.query.q, req.hostname]
    next()
  })
  app.get(
    '/users/:id',
    { use: [note] },
    fromExpress((_, res) => res.status(201).json(res.locals.seen)),
  )
  const refuse = fromExpress(async () => Promise.reject({ status: 403 }))
  app.get('/closed', { use: [refuse] }, () => t.fail('the handler ran'))
  const reply = await call('/users/7?q=a', { headers: { host: 'shop.test:8080' } })
  t.has(reply, { status: 201, json: ['7', 'a', 'shop.test'] })
  t.has(await call('/closed'), { json: { status: 403 } })
})

test('refuses HTTP/2', { skip: /^(?!.*http2)/ }, async (t, { app, status }) => {
  app.use(fromExpress((_, __, next) => next()))
  t.equal(await status('/'), 505)
})

t.test('refuses what it would not run', async (t) => {
  const pass = (_, __, next) => next()
  t.throws(() => fromExpress(pass, pass), /as a list/)
  t.throws(() => fromExpress([pass, undefined]), /takes functions/)
  t.throws(() => fromExpress((error, _, __, next) => next(error)), /use onError/)
})
