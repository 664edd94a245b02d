// Programs in which no two routes share a path, a param name or a schema.

export const PROGRAMS = {
  larix: (routes: number): string => larixSource(routes, false),
  'larix + client': (routes: number): string => larixSource(routes, true),
  'Hono + client': honoSource,
}

/** Large Hono apps are written as small ones that are joined, and not as one long chain. */
const ROUTES_PER_HONO_APP = 25

function times(count: number, make: (index: number) => string): string[] {
  return Array.from({ length: count }, (_, index) => make(index))
}

const pathOf = (index: number): string => `/shelves${index}/:shelf/items/:item${index}`
const schemaOf = (index: number): string =>
  `z.object({ name${index}: z.string(), count: z.number(), tags: z.array(z.string()) })`
const paramsOf = (index: number): string => `{ tenant: 'a', shelf: 'b', item${index}: 'c' }`
const bodyOf = (index: number): string => `{ name${index}: 'a', count: 1, tags: [] }`

function replyOf(index: number, params: string, body: string): string {
  return `{
  key${index}: ${params}.tenant.concat(${params}.shelf, ${params}.item${index}),
  name: ${body}.name${index}.trim(),
  total: ${body}.count + ${body}.tags.length,
}`
}

/** If the types had decayed to `any`, checking would be quick and prove nothing. */
const PROOF = '// @ts-expect-error\n'

function larixSource(routes: number, withClient: boolean): string {
  const route = (index: number): string =>
    `route${index}: group.post('${pathOf(index)}', { body: ${schemaOf(index)} }, (ctx) => (${replyOf(index, 'ctx.params', 'ctx.input.body')})),`
  const call = (index: number, key = `key${index}`): string => `async function call${key}() {
  const reply = await client.post('/tenants/:tenant${pathOf(index)}', { params: ${paramsOf(index)}, body: ${bodyOf(index)} })
  ${key === 'absent' ? PROOF : ''}return reply.ok ? reply.data.${key}.trim() : ''
}`
  const client = [
    "import { createClient } from 'larix/client'",
    "const client = createClient<typeof api>('')",
    ...times(routes + 1, call),
    call(routes, 'absent'),
  ]
  return [
    "import { App } from 'larix'",
    "import { z } from 'zod'",
    "const group = new App().group('/tenants/:tenant')",
    'const api = {',
    ...times(routes + 1, route),
    '}',
    `${PROOF}group.post('/proof/:id', (ctx) => ctx.params.absent)`,
    `${PROOF}group.post('/proof', { body: z.string() }, (ctx) => ctx.input.body.absent)`,
    ...(withClient ? client : []),
  ].join('\n')
}

function honoSource(routes: number): string {
  const route = (index: number): string =>
    `.post('/tenants/:tenant${pathOf(index)}', validator('json', (value) => ${schemaOf(index)}.parse(value)), (c) => {
  const params = c.req.param()
  const body = c.req.valid('json')
  return c.json(${replyOf(index, 'params', 'body')})
})`
  const call = (index: number, key = `key${index}`): string => `async function call${key}() {
  const reply = await client.tenants[':tenant'].shelves${index}[':shelf'].items[':item${index}'].$post({ param: ${paramsOf(index)}, json: ${bodyOf(index)} })
  ${key === 'absent' ? PROOF : ''}return reply.ok ? (await reply.json()).${key}.trim() : ''
}`
  const all = times(routes + 1, route)
  const parts = times(Math.ceil(all.length / ROUTES_PER_HONO_APP), (part) => {
    const own = all.slice(part * ROUTES_PER_HONO_APP, (part + 1) * ROUTES_PER_HONO_APP)
    return `const part${part} = new Hono()${own.join('\n')}`
  })
  return [
    "import { Hono } from 'hono'",
    "import { hc } from 'hono/client'",
    "import { validator } from 'hono/validator'",
    "import { z } from 'zod'",
    ...parts,
    `const app = new Hono()${times(parts.length, (part) => `.route('/', part${part})`).join('')}`,
    "const client = hc<typeof app>('')",
    ...times(routes + 1, call),
    call(routes, 'absent'),
  ].join('\n')
}
