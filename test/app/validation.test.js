import { type } from 'arktype'
import { dataEnvelope } from 'larix'
import * as v from 'valibot'
import { z } from 'zod'
import { test } from '../support/suite.js'

const libraries = {
  zod: {
    params: z.object({ id: z.string().regex(/^\d+$/).transform(Number) }),
    query: z.object({ sort: z.enum(['up', 'down']) }),
    headers: z.object({ 'x-key': z.string() }),
    body: z.object({ items: z.array(z.object({ name: z.string() })) }),
  },
  valibot: {
    params: v.object({ id: v.pipe(v.string(), v.digits(), v.transform(Number)) }),
    query: v.objectAsync({
      sort: v.pipeAsync(
        v.string(),
        v.checkAsync(async (sort) => sort === 'up'),
      ),
    }),
    headers: v.object({ 'x-key': v.string() }),
    body: v.object({ items: v.array(v.object({ name: v.string() })) }),
  },
  arktype: {
    params: type({ id: 'string.integer.parse' }),
    query: type({ sort: "'up' | 'down'" }),
    headers: type({ '+': 'delete', 'x-key': 'string' }),
    body: type({ items: type({ name: 'string' }).array() }),
  },
}

for (const [name, schemas] of Object.entries(libraries)) {
  test(`${name} fills ctx.input, or all problems come in one 400`, {}, async (t, { app, call }) => {
    app.post('/:id', schemas, (ctx) => ctx.input)
    const body = { items: [{ name: 'a' }] }
    const good = await call('POST /7?sort=up', { json: body, headers: { 'X-Key': 'k' } })
    t.strictSame(good.json, {
      params: { id: 7 },
      query: { sort: 'up' },
      headers: { 'x-key': 'k' },
      body,
    })

    const { status, json } = await call('POST /x?sort=any', {
      json: { items: [{ name: 'a' }, { name: 1 }] },
    })
    t.equal(status, 400)
    t.strictSame(
      json.errors.map((error) => [error.in, error.path, error.code, typeof error.message]),
      [
        ['params', ['id'], 'idInvalid', 'string'],
        ['query', ['sort'], 'sortInvalid', 'string'],
        ['headers', ['x-key'], 'x-keyInvalid', 'string'],
        ['body', ['items', 1, 'name'], 'nameInvalid', 'string'],
      ],
    )
  })
}

test('middleware runs before validation', {}, async (t, { app, status }) => {
  app.post('/', { use: [(ctx) => ctx.status(401)], body: z.string() }, () => 'in')
  t.equal(await status('POST /', { json: 1 }), 401)
})

test(
  'one query value fits a list, and a missing body an optional one',
  {},
  async (t, { app, text }) => {
    app.post(
      '/',
      { query: z.object({ tag: z.array(z.string()) }), body: z.string().optional() },
      (ctx) => ctx.input,
    )
    t.equal(await text('POST /?tag=a'), '{"query":{"tag":["a"]}}')
  },
)

test('the list of problems is bounded', {}, async (t, { app, call }) => {
  app.post('/', { body: z.array(z.string()) }, () => {})
  const { json } = await call('POST /', { json: Array(10_000).fill(0) })
  t.strictSame(
    [json.errors.length, json.detail],
    [1000, 'The input has 10000 problems; 1000 are listed'],
  )
})

test(
  'enforced responses let no extra field out',
  { envelope: dataEnvelope },
  async (t, { app, call, logs }) => {
    const user = { id: 1, password: 'secret' }
    user.self = user
    const responses = { 201: z.object({ id: z.number() }).refine(async () => true) }
    const strict = app.group('', { enforceResponses: true })
    strict.get('/json', { responses }, (ctx) => ctx.setHeader('etag', '"1"').json(user, 201))
    strict.get('/xml', { responses }, (ctx) => ctx.xml(user, 201))
    strict.get('/unfit', { responses }, (ctx) => ctx.json({ id: 'x' }, 201))
    strict.get('/undeclared', { responses }, () => user)
    app.get('/typed-only', { responses }, () => ({ extra: 1 }))
    t.match(await call('/json'), {
      status: 201,
      text: /^{"data":{"id":1},"error":null}$/,
      headers: { etag: '"1"' },
    })
    t.match((await call('/xml')).text, /<data><id>1<\/id><\/data>/)
    t.strictSame([(await call('/unfit')).status, (await call('/undeclared')).status], [500, 500])
    t.match(logs, [
      { err: { message: /does not fit its schema for 201: id/ } },
      { err: { message: /no schema for 200/ } },
    ])
    t.strictSame((await call('/typed-only')).json.data, { extra: 1 })
  },
)

test(
  'a lone value of a query, a form or XML fits a list, and one of JSON does not',
  {},
  async (t, { app, call }) => {
    const list = z.array(z.string())
    const schema = z
      .object({ a: list.nullish(), b: list.meta({ id: 'List' }), c: z.union([z.string(), list]) })
      .meta({ id: 'Fields' })
    app.post('/', { query: schema, body: schema }, (ctx) => ctx.input)
    const post = (type, body) =>
      call('POST /?a=1&b=2&c=3', { body, headers: { 'content-type': type } })
    const fields = { a: ['1'], b: ['2'], c: '3' }
    for (const [type, body] of [
      ['application/x-www-form-urlencoded', 'a=1&b=2&c=3'],
      ['text/xml', '<r><a>1</a><b>2</b><c>3</c></r>'],
    ]) {
      t.strictSame((await post(type, body)).json, { query: fields, body: fields })
    }
    t.equal((await post('application/json', '{"b":"2","c":"3"}')).json.code, 'bInvalid')
  },
)
