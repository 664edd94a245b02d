import { App, type Context, Group, HttpError } from 'larix'
import { type Client, createClient, type Problem } from 'larix/client'
import { fromJsonSchema } from 'larix/json-schema'
import { bearerAuth, fromNode } from 'larix/middleware'
import Type from 'typebox'
import { z } from 'zod'
import { is } from './is.js'

interface Tree {
  at: Date
  kids: Tree[]
}
declare const tree: Tree
declare const dynamic: string

const app = new App()
const users = app.group('/users/', { use: [bearerAuth({ tokens: {} })] })
const User = z.object({ id: z.number(), name: z.string(), born: z.date() })
const responses = { 201: User, 204: null, 409: z.object({ taken: z.string() }) }
const query = z.object({ limit: z.coerce.number().default(1), sort: z.enum(['up', 'down']) })
const params = fromJsonSchema(Type.Object({ id: Type.Integer() }))
const mounted: Group<Context, object, '/admin'> = new Group()

export const api = {
  show: users.get('/:id', (ctx) => ({ id: ctx.params.id, born: new Date(), greet() {} })),
  list: users.get('', { query }, async () => [{ pair: [1, new Date()] as const, name: 'Ada' }]),
  add: users.post('/', { body: User.pick({ name: true }), responses }, () => undefined),
  edit: users.patch('/:id', { params }, async (ctx) =>
    ctx.query.a ? ctx.json({ why: '' }, 403) : ctx.json({ id: ctx.input.params.id }),
  ),
  remove: users.delete('/:id', () => {}),
  nested: {
    file: users.group('/:id').get('/files/:kind?/*path', () => Buffer.alloc(0)),
    text: app.get('/', () => 'home'),
  },
  tree: app.get('/tree', () => tree),
  proxy: app.all('/proxy', () => fetch('')),
  flush: mounted.put('/cache', (ctx) => ctx.status(202)),
  dynamic: app.get(dynamic, () => ''),
}

const client: Client<typeof api> = createClient<typeof api>('https://api.example', {
  fetch,
  headers: async () => ({ authorization: process.env.TOKEN }),
})

const shown = await client.get('/users/:id', {
  params: { id: 7 },
  query: { any: [1, 2] },
  headers: { accept: '*/*' },
  signal: AbortSignal.timeout(1),
})
is<Headers>()(shown.headers)
if (shown.ok) is<{ id: string; born: string }>()(shown.data)
else is<Problem>()(shown.data)
if (shown.status === 200) is<string>()(shown.data.born)
if (shown.status === 404) is<Problem>()(shown.data)
// @ts-expect-error It may be a problem.
void shown.data.id

const listed = await client.get('/users', { query: { sort: 'up', limit: 5 } })
if (listed.ok) is<[1, string]>()(listed.data[0]!.pair)

const added = await client.post('/users', { body: { name: 'Ada' } })
if (added.status === 201) is<{ id: number; name: string; born: string }>()(added.data)
if (added.status === 204) is<undefined>()(added.data)
if (added.status === 409) is<{ taken: string }>()(added.data)
if (added.status === 400) is<Problem>()(added.data)
if (added.ok) is<201 | 204>()(added.status)

const edited = await client.patch('/users/:id', { params: { id: 1 }, body: 'anything' })
if (edited.ok) is<{ id: number }>()(edited.data)
if (edited.status === 403) is<{ why: string }>()(edited.data)

const removed = await client.delete('/users/:id', { params: { id: '1' } })
if (removed.ok) is<undefined>()(removed.data)
const file = await client.get('/users/:id/files/:kind?/*path', { params: { id: 1, path: 'a/b' } })
if (file.ok) is<Uint8Array>()(file.data)
const home = await client.get('/')
if (home.ok) is<string>()(home.data)
const grown = await client.get('/tree')
if (grown.ok) is<string>()(grown.data.kids[0]!.kids[0]!.at)
const head = await client.head('/tree')
if (head.ok) is<undefined>()(head.data)
const proxied = await client.put('/proxy')
if (proxied.ok) is<unknown>()(proxied.data)
const flushed = await client.put('/admin/cache')
if (flushed.ok) is<unknown>()(flushed.data)

// @ts-expect-error No such path.
await client.get('/people')
// @ts-expect-error The path lacks its prefix.
await client.get('/:id', { params: { id: 1 } })
// @ts-expect-error The path has no such method.
await client.put('/users')
// @ts-expect-error The params are missing.
await client.get('/users/:id')
// @ts-expect-error A param is missing.
await client.get('/users/:id/files/:kind?/*path', { params: { id: 1 } })
// @ts-expect-error No such param.
await client.get('/users/:id', { params: { id: 1, name: '' } })
// @ts-expect-error The path has no params.
await client.get('/tree', { params: { id: 1 } })
// @ts-expect-error The param's schema takes a number.
await client.patch('/users/:id', { params: { id: 'one' } })
// @ts-expect-error The query is missing.
await client.get('/users')
// @ts-expect-error The query does not fit.
await client.get('/users', { query: { sort: 'left' } })
// @ts-expect-error Coercion does not make a number of this.
await client.get('/users', { query: { sort: 'up', limit: {} } })
// @ts-expect-error The body is missing.
await client.post('/users', {})
// @ts-expect-error The body does not fit.
await client.post('/users', { body: { name: 1 } })
// @ts-expect-error The body has no such field.
await client.post('/users', { body: { name: '', nick: '' } })
// @ts-expect-error A GET has no body.
await client.get('/tree', { body: {} })

// A package that exports these must be able to write their types down.
export { users, client, shown, added, grown }
export const guarded = new App().use(bearerAuth({ tokens: {} }))
export const legacy = fromNode(() => {})
export const inferred = createClient<typeof api>('')

export const failing = {
  find: app.get('/find', (ctx) => (ctx.query.a ? new HttpError(404) : { name: '', message: '' })),
}
const found = await createClient<typeof failing>('/').get('/find')
if (found.ok) is<{ name: string; message: string }>()({ ...found.data })
