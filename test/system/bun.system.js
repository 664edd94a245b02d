// app.fetch behind the real Bun.serve.
import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import t from 'tap'
import { ROOT, startProgram } from '../support/process.js'
import { until } from '../support/waiting.js'

const BUN = '@oven/bun-linux-x64@1.5.0'
const skip = process.platform !== 'linux' || process.arch !== 'x64'

t.test('Bun.serve serves an app', { skip, timeout: 300_000 }, async (t) => {
  const folder = `${execFileSync(join(ROOT, 'scripts/prebuild/fetch-runtime.sh'), [BUN])}`.trim()
  const bun = startProgram(t, join(folder, 'bin/bun'), [
    '--no-install',
    'test/system/bun-server.js',
  ])
  const [, port] = await bun.prints(/port (\d+)/)
  const call = (path, init) => fetch(`http://127.0.0.1:${port}${path}`, init)
  const post = (path, body) => call(path, { method: 'POST', body, duplex: 'half' })

  const user = await post('/users/7', '{"name":"Zoë"}')
  t.strictSame(await user.json(), { id: '7', ip: '127.0.0.1', body: { name: 'Zoë' } })
  t.equal((await post('/users/7', 'x'.repeat(1001))).status, 413)
  t.equal(await (await post('/echo', new Blob(['a', 'b']).stream())).text(), 'ab')
  t.equal((await call('/none')).status, 404)
  t.strictSame((await call('/cookies')).headers.getSetCookie(), ['a=1; Path=/', 'b=2; Path=/'])
  const part = await call('/file', { headers: { range: 'bytes=0-0' } })
  t.strictSame([part.status, await part.text()], [206, '{'])
  t.equal(await (await call('/node')).text(), '/node')

  const streams = async () => (await call('/streams')).json()
  const reader = (await call('/events')).body.getReader()
  t.equal(Buffer.from((await reader.read()).value).toString(), 'data: first\n\n')
  t.equal(await streams(), 1)
  await reader.cancel()
  await until(async () => (await streams()) === 0)
  t.equal(bun.output, `port ${port}\n`)
})
