import { Validator } from '@seriousme/openapi-schema-validator'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { scope, type } from 'arktype'
import { App, dataEnvelope } from 'larix'
import { openapi, serveDiscovery, serveDocs } from 'larix/openapi'
import { createQuerySerializer } from 'openapi-fetch'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { test } from '../support/suite.js'

const info = { title: 'Shop <1>', version: '1' }
const handler = () => {}
const ref = (name) => ({ $ref: `#/components/schemas/${name}` })
const bodyOf = (operation) => operation.requestBody.content['application/json'].schema
const replyOf = (operation) => operation.responses[200].content['application/json'].schema

/** The document, once an independent validator has accepted it and followed its references. */
async function described(t, app, options) {
  const document = openapi(app, { info, ...options })
  t.strictSame(await new Validator().validate(structuredClone(document)), { valid: true })
  return document
}

t.test('describes params, bodies, replies, errors, tags and security', async (t) => {
  const app = new App()
  const security = [{ token: ['write'] }]
  app.group('/api', { tags: ['users'], security }).put(
    '/users/:id(\\d+)/:slug([a-z]+)',
    {
      name: 'putUser',
      summary: 'Replace',
      query: z.object({ dry: z.stringbool().optional().describe('Changes nothing') }),
      headers: z.object({ 'x-key': z.string() }),
      body: z.object({ name: z.string(), born: z.date() }),
      consumes: ['application/json', 'application/xml'],
      responses: { 204: null, 404: null, 409: z.string() },
    },
    handler,
  )
  t.throws(() => openapi(app, { info }), /names the scheme "token"/)
  const { paths } = await described(t, app, {
    securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
  })
  const { put } = paths['/api/users/{id}/{slug}']
  t.has(put, { operationId: 'putUser', summary: 'Replace', tags: ['users'], security })
  t.strictSame(
    put.parameters.map((p) => [
      p.in,
      p.name,
      p.required,
      p.schema.pattern ?? p.description ?? p.schema.type,
    ]),
    [
      ['path', 'id', true, 'integer'],
      ['path', 'slug', true, '^(?:[a-z]+)$'],
      ['query', 'dry', false, 'Changes nothing'],
      ['header', 'x-key', true, 'string'],
    ],
  )
  t.strictSame(Object.keys(put.requestBody.content), ['application/json', 'application/xml'])
  t.strictSame(Object.keys(put.responses), ['204', '400', '401', '404', '409', '415', 'default'])
  t.strictSame(put.responses[404].content, {
    'application/problem+json': { schema: ref('Problem') },
  })
  t.equal(put.responses[204].content, undefined)
})

t.test('makes paths of optional segments, and one operation of several handlers', async (t) => {
  const app = new App()
  app.get('/shop/:lang?/cart', { name: 'cart' }, handler)
  app.get('/files/*/*', handler)
  app.all('/users/:id', handler)
  app.get(
    '/users/:name(\\w+)',
    { version: 'application/vnd.a.v1+json', responses: { 200: z.string() } },
    handler,
  )
  app.get('/users/:name(\\w+)', { produces: 'text/csv' }, handler)
  app.group('', { host: ':user.blog.test' }).get('/posts', handler)
  app.on('LINK', '/link', handler)
  app.ws('/socket', handler)
  app.get('/hidden', { hidden: true }, handler)
  const { paths } = await described(t, app)
  t.strictSame(Object.keys(paths).sort(), [
    '/files/{segment1}/{rest}',
    '/posts',
    '/shop/cart',
    '/shop/{lang}/cart',
    '/users/{name}',
  ])
  t.strictSame(
    [paths['/shop/{lang}/cart'].get.operationId, paths['/shop/cart'].get.operationId],
    ['cart', 'cart2'],
  )
  const users = paths['/users/{name}']
  t.strictSame(Object.keys(users.get.responses[200].content), [
    'application/vnd.a.v1+json',
    'text/csv',
  ])
  t.equal(users.delete.parameters[0].name, 'name')
  t.equal(paths['/posts'].get.servers[0].url, '//{user}.blog.test')
})

t.test('puts named and shared schemas under components', async (t) => {
  const app = new App()
  const User = z.object({ id: z.number(), items: z.string().default('#') })
  const Tag = z.object({ label: z.string() })
  app.get('/users', { responses: { 200: z.array(User) } }, handler)
  app.post('/users', { body: User, responses: { 200: User } }, handler)
  app.get('/tag', { name: 'showTag', responses: { 200: Tag } }, handler)
  app.get('/tags', { responses: { 200: z.array(Tag) } }, handler)
  const { paths, components } = await described(t, app, { schemas: { User } })
  t.strictSame(
    [
      replyOf(paths['/users'].get).items,
      replyOf(paths['/users'].post),
      bodyOf(paths['/users'].post),
    ],
    [ref('User'), ref('User'), ref('UserInput')],
  )
  t.strictSame(
    [replyOf(paths['/tag'].get), replyOf(paths['/tags'].get).items],
    [ref('ShowTagReply'), ref('ShowTagReply')],
  )
  t.strictSame(components.schemas.User.properties.items, { type: 'string', default: '#' })
})

t.test('cyclic schemas of each library refer to themselves', async (t) => {
  const zodTree = z.object({ zod: z.lazy(() => z.array(zodTree)) })
  const otherTree = z.object({ other: z.lazy(() => z.array(otherTree)) })
  const valibotTree = v.object({ valibot: v.array(v.lazy(() => valibotTree)) })
  const bodies = {
    zod: zodTree,
    other: z.array(otherTree),
    valibot: toStandardJsonSchema(valibotTree),
    arktype: scope({ tree: { arktype: 'tree[]' } }).export().tree,
  }
  const app = new App()
  for (const [name, body] of Object.entries(bodies)) app.post(`/${name}`, { body }, handler)
  app.post('/opaque', { body: v.string() }, handler)
  const { paths, components } = await described(t, app)
  const follow = (schema) =>
    schema.$ref
      ? follow(components.schemas[schema.$ref.split('/').at(-1)])
      : schema.items
        ? follow(schema.items)
        : schema
  for (const name of Object.keys(bodies)) {
    const node = follow(follow(bodyOf(paths[`/${name}`].post)).properties[name])
    t.equal(follow(node.properties[name]), node, name)
  }
  t.strictSame(bodyOf(paths['/opaque'].post), {})
})

t.test('shows the envelope around data and errors', async (t) => {
  const app = new App({ envelope: dataEnvelope })
  app.get('/', { responses: { 200: z.number() } }, handler)
  const { paths, components } = await described(t, app)
  t.strictSame(replyOf(paths['/'].get).properties, {
    data: { type: 'number' },
    error: { type: 'null' },
  })
  t.strictSame(paths['/'].get.responses.default.content, {
    'application/json': { schema: ref('Error') },
  })
  t.strictSame(components.schemas.Error.properties.error, { type: 'string' })
})

t.test('a body is optional if its schema takes none, and a form if it holds a file', async (t) => {
  const app = new App()
  const uploads = [
    z.object({ file: z.file() }).optional(),
    z.object({ files: z.array(z.instanceof(File)).nullable() }),
    toStandardJsonSchema(v.optional(v.object({ file: v.file() }))),
    type({ file: 'File' }),
    z.preprocess((body) => body.form, z.object({ file: z.file() })),
  ]
  for (const [index, body] of uploads.entries()) app.post(`/${index}`, { body }, handler)
  const bodies = Object.values((await described(t, app)).paths).map(({ post }) => post.requestBody)
  t.strictSame(
    bodies.map(({ required }) => required),
    [false, true, false, true, true],
  )
  for (const { content } of bodies) t.strictSame(Object.keys(content), ['multipart/form-data'])
})

t.test('describes replies as they are sent', async (t) => {
  const app = new App()
  const parsed = v.pipe(v.string(), v.transform(Number))
  const replies = {
    zod: z.object({ at: z.date() }),
    valibot: toStandardJsonSchema(v.object({ at: v.date(), parsed })),
    arktype: type({ at: 'Date' }),
  }
  for (const [name, reply] of Object.entries(replies))
    app.get(`/${name}`, { responses: { 200: reply } }, handler)
  app.get('/text', { responses: { 200: z.string(), 204: z.void() } }, handler)
  const { paths } = await described(t, app)
  for (const name of Object.keys(replies)) {
    t.strictSame(
      replyOf(paths[`/${name}`].get).properties.at,
      { type: 'string', format: 'date-time' },
      name,
    )
  }
  t.strictSame(replyOf(paths['/valibot'].get).properties.parsed, {})
  const { responses } = paths['/text'].get
  t.strictSame(Object.keys(responses[200].content), ['text/plain', 'application/json'])
  t.equal(responses[204].content, undefined)
})

t.test('finds params in unions, intersections and references', async (t) => {
  const app = new App()
  const sort = z.enum(['up', 'down']).meta({ id: 'Sort', description: 'Order' })
  const query = z.union([z.object({ sort, a: z.string() }), z.object({ sort, b: z.string() })])
  const parts = [v.object({ a: v.string() }), v.object({ b: v.optional(v.string()) })]
  app.get('/union', { query }, handler)
  app.get('/both', { query: toStandardJsonSchema(v.intersect(parts)) }, handler)
  app.get('/:rest([a-z]+)/*', { params: z.object({ rest: z.string() }) }, handler)
  const { paths } = await described(t, app)
  const names = (path) => paths[path].get.parameters.map((p) => p.name + (p.required ? '' : '?'))
  t.strictSame(
    [names('/union'), names('/both')],
    [
      ['sort', 'a?', 'b?'],
      ['a', 'b?'],
    ],
  )
  t.has(paths['/union'].get.parameters[0], { description: 'Order', schema: ref('Sort') })
  t.equal(paths['/{rest}/{rest_}'].get.parameters[0].schema.pattern, '^(?:[a-z]+)$')
})

t.test('schemas keep the names that they were given', async (t) => {
  const app = new App()
  const [Cat, Dog] = ['Cat', 'Dog'].map((id) => z.object({ name: z.string() }).meta({ id }))
  const share = z.number().meta({ id: 'a/b in %' })
  app.post('/a', { body: Cat, responses: { 200: Cat } }, handler)
  app.get('/b', { responses: { 200: z.object({ Dog, share }) } }, handler)
  const { paths } = await described(t, app)
  t.strictSame([bodyOf(paths['/a'].post), replyOf(paths['/a'].post)], [ref('CatInput'), ref('Cat')])
  t.strictSame(replyOf(paths['/b'].get).properties, { Dog: ref('Dog'), share: ref('a_b_in_') })
})

t.test('one operation of several handlers has the security of each', async (t) => {
  const app = new App()
  app.get('/', { produces: 'text/html' }, handler)
  app.get('/', { produces: 'text/csv', security: [{ token: [] }] }, handler)
  const securitySchemes = { token: { type: 'http', scheme: 'bearer' } }
  const { paths } = await described(t, app, { securitySchemes })
  t.strictSame(paths['/'].get.security, [{}, { token: [] }])
})

t.test('mistaken options are refused before anything is served', async (t) => {
  t.throws(() => serveDocs(new App(), {}), /needs info.title/)
  t.throws(() => serveDocs(new App(), { info, security: [{ key: [] }] }), /names the scheme "key"/)
})

test(
  'serves the document and its page, and follows new routes',
  { envelope: dataEnvelope },
  async (t, { app, call }) => {
    serveDocs(app, { info, path: '/api/docs', edit: (document) => (document['x-edited'] = true) })
    t.match((await call('/api/docs/openapi.json')).text, /"paths":{},.*"x-edited":true/)
    app.get('/late', handler)
    t.strictSame(Object.keys((await call('/api/docs/openapi.json')).json.paths), ['/late'])
    const { text } = await call('/api/docs')
    t.match(text, '<title>Shop &#60;1&#62;</title>')
    for (const [, link] of text.matchAll(/(?:src|href)="(.*?)"/g)) {
      t.equal((await call(`HEAD ${new URL(link, 'http://a/api/docs').pathname}`)).status, 200, link)
    }
  },
)

test('serves a discovery document as JSON or XML', {}, async (t, { app, call }) => {
  serveDiscovery(app, { name: 'A & B' })
  app.on(
    'LINK',
    '/users/:id',
    { consumes: 'application/json', body: z.object({ to: z.number() }) },
    handler,
  )
  const params = [
    { name: 'id', in: 'path', required: true, type: 'string' },
    { name: 'to', in: 'body', required: true, type: 'number' },
  ]
  t.strictSame((await call('/')).json, {
    name: 'A & B',
    endpoints: [
      {
        path: '/users/{id}',
        methods: [{ method: 'LINK', produces: [], consumes: ['application/json'], params }],
      },
    ],
  })
  t.match(
    (await call('/', { headers: { accept: 'application/xml' } })).text,
    '<api><name>A &amp; B</name><endpoints><path>/users/{id}</path>',
  )
})

t.test('objects in a query or a form are described as they are read', async (t) => {
  const schema = z.object({
    filter: z.object({ name: z.string() }).optional(),
    ids: z.array(z.string()),
  })
  const consumes = ['application/x-www-form-urlencoded']
  const app = new App()
  app.post('/', { query: schema, body: schema, consumes }, (ctx) => ctx.input)
  const document = openapi(app, { info: { title: 'a', version: '1' } })
  const { parameters, requestBody } = document.paths['/'].post
  t.strictSame(
    parameters.map(({ name, style }) => [name, style]),
    [
      ['filter', 'deepObject'],
      ['ids', undefined],
    ],
  )
  t.strictSame(requestBody.content[consumes[0]].encoding, {
    filter: { style: 'deepObject', explode: true },
  })
  t.has(await new Validator().validate(document), { valid: true })

  const data = { filter: { name: 'a b' }, ids: ['1'] }
  const text = createQuerySerializer()(data)
  const reply = await app.inject({
    method: 'POST',
    url: `/?${text}`,
    body: text,
    headers: { 'content-type': consumes[0] },
  })
  t.strictSame(reply.json(), { query: data, body: data })
})

t.test('XML errors and JSONP are described', async (t) => {
  const app = new App()
  app.get('/', { produces: ['application/xml', 'text/javascript'] }, () => ({}))
  const { parameters, responses } = openapi(app, { info: { title: 'a', version: '1' } }).paths['/']
    .get
  t.match(parameters, [{ name: 'callback', in: 'query', required: false }])
  t.strictSame(responses[200].content['text/javascript'], { schema: { type: 'string' } })
  t.strictSame(Object.keys(responses.default.content), [
    'application/problem+json',
    'application/problem+xml',
  ])
})
