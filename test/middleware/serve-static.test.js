import { symlinkSync } from 'node:fs'
import { brotliCompressSync, gunzipSync, gzipSync } from 'node:zlib'
import { serveStatic } from 'larix/middleware'
import { test } from '../support/suite.js'

function rootOf(t) {
  const folder = t.testdir({
    'root-secret': 'secret',
    root: {
      'index.html': 'home',
      'app.js': 'script',
      'app.js.gz': gzipSync('script'),
      'app.js.br': brotliCompressSync('script'),
      '%2e%2e': 'literal',
      '.env': 'secret',
      '.git': { config: 'secret' },
      docs: { 'index.html': 'docs' },
      files: { "a&'b #.txt": '', '.hidden': '', sub: {} },
    },
  })
  symlinkSync(folder, `${folder}/root/out`, 'junction')
  return `${folder}/root`
}

test('serves files and index files', {}, async (t, { app, call }) => {
  app.get('/static/*path', serveStatic({ root: rootOf(t), maxAge: 60, immutable: true }))
  const script = await call('/static/app.js')
  t.match(script, {
    text: 'script',
    headers: { 'content-type': /javascript/, 'cache-control': 'max-age=60, immutable' },
  })
  t.equal((await call('/static/app.js', { headers: { range: 'bytes=-3' } })).text, 'ipt')
  t.equal(
    (await call('/static/app.js', { headers: { 'if-none-match': script.headers.etag } })).status,
    304,
  )
  t.match(await call('HEAD /static/app.js'), { text: /^$/, headers: { 'content-length': '6' } })
  t.strictSame(
    [(await call('/static/')).text, (await call('/static/docs/')).text],
    ['home', 'docs'],
  )
  t.equal((await call('/static/docs?a=1')).headers.location, './docs/?a=1')
  t.equal((await call('/static/files/')).status, 404)
})

test('decodes once, never leaves its root, and hides dotfiles', {}, async (t, { app, call }) => {
  app.get('/*', serveStatic({ root: rootOf(t) }))
  t.equal((await call('/%252e%252e')).text, 'literal')
  for (const path of [
    '../root-secret',
    '%2e%2e/root-secret',
    'docs%2f..%2f..%2froot-secret',
    '..%5croot-secret',
    'out/root-secret',
    '.env',
    '%2egit/config',
    'app.js%00',
    'app.js/x',
    'a'.repeat(5000),
  ]) {
    t.equal((await call(`/${path}`)).status, 404, path.slice(0, 40))
  }
  t.equal((await call('//docs')).headers.location, './docs/')
})

test('sends precompressed files', {}, async (t, { app, call }) => {
  app.get('/*', serveStatic({ root: rootOf(t), precompressed: true }))
  const reply = (path, encodings) => call(path, { headers: { 'accept-encoding': encodings } })
  const packed = await reply('/app.js', 'gzip')
  t.match(packed.headers, {
    'content-encoding': 'gzip',
    'content-type': /javascript/,
    vary: 'Accept-Encoding',
  })
  t.equal(`${gunzipSync(packed.body)}`, 'script')
  t.equal((await reply('/app.js', 'gzip, br')).headers['content-encoding'], 'br')
  t.strictSame(
    [(await reply('/app.js', 'deflate')).text, (await reply('/', 'gzip')).text],
    ['script', 'home'],
  )
})

test('falls back to one page, but not for assets', {}, async (t, { app, call }) => {
  app.get('/*', serveStatic({ root: rootOf(t), fallback: 'index.html', maxAge: 60 }))
  t.match(await call('/users/7'), { text: 'home', headers: { 'cache-control': 'no-cache' } })
  t.equal((await call('/users/a.b', { headers: { accept: 'text/html' } })).text, 'home')
  t.has(await call('/missing.js'), { status: 404, headers: { vary: 'Accept' } })
})

test('lists a folder with its names escaped', {}, async (t, { app, text }) => {
  app.get('/*', serveStatic({ root: rootOf(t), listing: true }))
  t.strictSame((await text('/files/')).match(/<li>.*/g), [
    '<li><a href="./a%26&#39;b%20%23.txt">a&#38;&#39;b #.txt</a></li>',
    '<li><a href="./sub/">sub/</a></li>',
  ])
})

test(
  'a link shows nothing that is hidden or outside',
  { skip: process.platform === 'win32' ? /./ : undefined },
  async (t, { app, call }) => {
    const root = rootOf(t)
    const links = {
      env: '.env',
      git: '.git',
      'index.html.gz': '.env',
      'spa.html': '../root-secret',
      'files/env': '../.env',
      'files/manual': '../docs',
    }
    for (const [name, target] of Object.entries(links)) symlinkSync(target, `${root}/${name}`)
    app.get('/*', serveStatic({ root, precompressed: true, listing: true, fallback: 'spa.html' }))
    app.get('/all/*', serveStatic({ root, dotfiles: true }))
    for (const path of ['/env', '/git/config', '/git/', '/page', '/all/spa.html']) {
      t.equal((await call(path)).status, 404, path)
    }
    t.equal((await call('/', { headers: { 'accept-encoding': 'gzip' } })).text, 'home')
    t.strictSame((await call('/files/')).text.match(/(?<=">)(env|manual)[^<]*/g), ['manual/'])
    t.equal((await call('/files/manual/')).text, 'docs')
    t.equal((await call('/all/env')).text, 'secret')
  },
)
