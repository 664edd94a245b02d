import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { Validator } from '@seriousme/openapi-schema-validator'
import openapiTypescript, { astToString } from 'openapi-typescript'
import t from 'tap'
import ts from 'typescript'
import { createApp } from '../../out/examples/service/app.js'
import { ROOT, startNode } from '../support/process.js'
import { memoryLogger } from '../support/suite.js'
import { compile, scratchFolder } from '../support/typescript.js'

const service = startNode(t, ['out/examples/service/main.js'], {
  PORT: '0',
  API_TOKEN: 'secret',
  LARIX_ENGINE: '',
})
const [, url] = await service.prints(/serving (http:\S+) on the native engine/)

// The compiler blocks this process for so long that a kept connection could time out unnoticed.
const get = (address, headers) => fetch(address, { headers: { ...headers, connection: 'close' } })

t.test('prints a curl line and a docs URL that work', async (t) => {
  const [[, read], [, docs]] = [
    await service.prints(/curl (\S+)\n/),
    await service.prints(/Docs: +(\S+)/),
  ]
  t.match(await (await get(read)).json(), { title: 'Welcome' })
  t.match(await (await get(read, { accept: 'text/markdown' })).text(), /^# Welcome/)
  t.match(await (await get(docs)).text(), /<title>Notes<\/title>/)
  t.strictSame(await (await get(`${url}/stats/tag_counts`)).json(), { hello: 1 })
})

t.test('a client typed from its OpenAPI document can call it', async (t) => {
  const document = await (await get(`${url}/docs/openapi.json`)).json()
  t.strictSame(await new Validator().validate(structuredClone(document)), { valid: true })

  const folder = scratchFolder(t)
  writeFileSync(
    join(folder, 'api.ts'),
    astToString(await openapiTypescript(document, { defaultNonNullable: false })),
  )
  writeFileSync(
    join(folder, 'client.ts'),
    `import createClient from 'openapi-fetch'
    import type { paths } from './api.js'
    export async function run(baseUrl: string) {
      const client = createClient<paths>({ baseUrl, headers: { authorization: 'Bearer secret' } })
      const created = await client.POST('/notes', { body: { title: 'Typed', tags: ['new'] } })
      const id: number = created.data!.id
      const listed = await client.GET('/notes', { params: { query: { tag: 'new' } } })
      const deleted = await client.DELETE('/notes/{id}', { params: { path: { id } } })
      // @ts-expect-error A title is a string.
      const refused = await client.POST('/notes', { body: { title: 1 } })
      return [listed.data![0]!.title, deleted.response.status, refused.error!.errors![0]!.code]
    }`,
  )
  t.strictSame(compile([join(folder, 'client.ts')], { noEmit: false }), [])
  const { run } = await import(pathToFileURL(join(folder, 'client.js')))
  t.strictSame(await run(url), ['Typed', 204, 'titleInvalid'])
  t.ok(await service.prints(/A note was added/))
})

t.test("larix's own client can call it, over a socket and without one", async (t) => {
  const source = join(ROOT, 'test/examples/service-client.ts')
  t.strictSame(compile([source]), [])
  const file = join(scratchFolder(t), 'client.js')
  writeFileSync(file, ts.transpile(readFileSync(source, 'utf8'), { target: 'ES2023' }))
  const { useNotes } = await import(pathToFileURL(file))

  const app = createApp('secret', { logger: memoryLogger().logger })
  t.teardown(() => app.close())
  for (const send of [fetch, (request) => app.fetch(request)]) {
    t.strictSame(await useNotes(url, send), {
      stranger: 401,
      refused: 'titleInvalid',
      titles: ['Inferred'],
      event: true,
      removed: 204,
      gone: 'Not Found',
    })
  }
})
