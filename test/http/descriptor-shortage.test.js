import t from 'tap'
import { startProgram } from '../support/process.js'

const PROGRAM = `
  import { createHmac } from 'node:crypto'
  import { closeSync, openSync } from 'node:fs'
  import { App, createLogger } from 'larix'
  import { jwtAuth, serveStatic } from 'larix/middleware'

  const app = new App({ logger: createLogger({ level: 'silent' }) })
  const key = 'k'.repeat(32)
  app.post('/cookies', (ctx) => ctx.cookies)
  app.post('/form', async (ctx) => ctx.body.form())
  app.post('/xml', (ctx) => ctx.xml({}))
  app.post('/accepts', (ctx) => ctx.accepts('a/b'))
  app.post('/file', (ctx) => ctx.file('package.json', { attachment: true }))
  app.post('/static/*', serveStatic({ root: '.' }))
  app.post('/jwt', { use: [jwtAuth({ key, algorithms: ['HS256'] })] }, () => 'in')

  const signed = ['{"alg":"HS256"}', '{}'].map((part) => Buffer.from(part).toString('base64url')).join('.')
  const headers = {
    cookie: 'a=1',
    accept: 'a/b',
    'content-type': 'multipart/form-data; boundary=b',
    authorization: 'Bearer ' + signed + '.' + createHmac('sha256', key).update(signed).digest('base64url'),
  }
  const body = '--b\\r\\nContent-Disposition: form-data; name=a\\r\\n\\r\\n1\\r\\n--b--'
  async function statuses() {
    const all = []
    for (const url of ['/cookies', '/form', '/xml', '/accepts', '/file', '/static/package.json', '/jwt']) {
      all.push((await app.inject({ method: 'POST', url, headers, body })).status)
    }
    return [...new Set(all)]
  }

  const held = []
  try {
    for (;;) held.push(openSync('/dev/null'))
  } catch {}
  const during = await statuses()
  held.forEach((descriptor) => closeSync(descriptor))
  console.log(JSON.stringify({ during, after: await statuses() }))`

t.test(
  'libraries that were first needed while descriptors had run out load afterwards',
  { skip: process.platform === 'win32' },
  async (t) => {
    const node = [process.execPath, '--no-warnings', '--input-type=module', '-e', PROGRAM]
    const child = startProgram(t, 'sh', ['-c', 'ulimit -n 200 && exec "$@"', 'sh', ...node])
    await child.exited
    t.equal(child.output.trim(), '{"during":[500],"after":[200]}')
  },
)
