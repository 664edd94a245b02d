import { Type as OldType } from '@sinclair/typebox'
import { App } from 'larix'
import { fromJsonSchema } from 'larix/json-schema'
import { rateLimit } from 'larix/middleware'
import { RedisStore } from 'rate-limit-redis'
import Type from 'typebox'
import { is } from './is.js'

const User = fromJsonSchema(Type.Object({ id: Type.Integer(), name: Type.Optional(Type.String()) }))

const app = new App()
app.post(
  '/:id',
  {
    params: fromJsonSchema(OldType.Object({ id: OldType.Integer() })),
    query: fromJsonSchema({ type: 'object', properties: { on: { type: 'boolean' } } }),
    headers: fromJsonSchema<{ host: string }>({ type: 'object', required: ['host'] }),
    body: User,
    responses: { 200: User },
  },
  ({ input }) => {
    is<{ id: number }>()(input.params)
    is<boolean | undefined>()(input.query.on)
    is<{ host: string }>()(input.headers)
    is<{ id: number; name?: string }>()(input.body)
    return input.body
  },
)
// @ts-expect-error The data does not fit.
app.get('/', { responses: { 200: User } }, () => ({ id: '' }))

app.use(rateLimit({ limit: 1, window: 1, store: new RedisStore({ sendCommand: async () => '' }) }))
