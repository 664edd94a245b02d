import fs, { rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { brotliCompressSync, gunzipSync, gzipSync } from 'node:zlib'
import { compress, requireUser, serveStatic } from 'larix/middleware'
import { test } from '../support/suite.js'

const ONCE = { skip: /^(?!inject)/ }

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

function guardedSite(t, app) {
  const root = t.testdir({
    'open.txt': 'open',
    private: { 's.txt': 'secret' },
    'one.txt': 'secret',
  })
  const files = serveStatic({ root, dotfiles: true, listing: true })
  const use = [(ctx) => requireUser(ctx)]
  app.group('/private', { use }).get('/*', files)
  app.get('/one.txt', { use }, files)
  app.get('/*', files)
  app.get('/inside/:user/*', files)
  return root
}

test('no other spelling of a path leads past its guard', {}, async (t, { app, call }) => {
  guardedSite(t, app)
  // The cache now holds the file.
  t.equal((await call('/inside/a%2Fb/private/s.txt')).text, 'secret')
  t.equal((await call('/inside/a%2Fb/open.txt')).text, 'open')
  for (const path of ['/private/s.txt', '/%70rivate/s.txt', '/one%2Etxt']) {
    t.equal((await call(path)).status, 401, path)
  }
  for (const path of [
    '/private%2Fs.txt',
    '/private%2fs.txt',
    '/private%2F',
    '/%2Fprivate/s.txt',
    '/private%5Cs.txt',
    '/./private/s.txt',
    '/%2e/private/s.txt',
    '/x/../private/s.txt',
    '/PRIVATE/s.txt',
    '/private./s.txt',
    '/one.txt/.',
    '/one.txt%2F',
  ]) {
    t.equal((await call(path)).status, 404, path)
  }
  t.match(await call('/one.txt/'), { status: 301, headers: { location: /^\/one.txt$/ } })
})

test('a doubled slash leads to the one URL, whatever is there', {}, async (t, { app, call }) => {
  guardedSite(t, app)
  for (const [asked, meant] of [
    ['//private/s.txt', '/private/s.txt'],
    ['///missing//a%20b/?a=//', '/missing/a%20b/?a=//'],
    ['/inside/a%2Fb//open.txt', '/inside/a%2Fb/open.txt'],
    ['//', '/'],
  ]) {
    const { status, headers } = await call(asked)
    const target = new URL(headers.location, `http://host/prefix${asked}`)
    t.strictSame([status, target.href], [301, `http://host/prefix${meant}`])
  }
  t.equal((await call('/'.repeat(100))).status, 404)
})

test('nor does letter case, on a file system that ignores it', ONCE, async (t, { app, status }) => {
  const root = guardedSite(t, app)
  for (const name of ['realpath', 'stat', 'lstat', 'readdir', 'open']) {
    const real = fs.promises[name]
    const fold = (path) => root + path.slice(root.length).toLowerCase()
    // As on Linux, where `realpath` keeps the case that it was given.
    fs.promises[name] = async (path, ...rest) => {
      const result = await real(path.startsWith(root) ? fold(path) : path, ...rest)
      return name === 'realpath' ? path : result
    }
    t.teardown(() => {
      fs.promises[name] = real
      syncBuiltinESMExports()
    })
  }
  syncBuiltinESMExports()
  t.equal(await status('/open.txt'), 200)
  for (const path of ['/PRIVATE/s.txt', '/Private/', '/ONE.txt']) t.equal(await status(path), 404)
})

test("an unset root is refused, and Express's words hide dotfiles", ONCE, async (t, tools) => {
  for (const root of ['', undefined]) t.throws(() => serveStatic({ root }), /needs a root/)
  tools.app.get('/*', serveStatic({ root: rootOf(t), dotfiles: 'deny' }))
  t.equal(await tools.status('/.env'), 404)
})

test("a single-page app's entry page is no-cache by every path", {}, async (t, { app, call }) => {
  const root = rootOf(t)
  app.get('/*', serveStatic({ root, fallback: './index.html', maxAge: 60, immutable: true }))
  for (const path of ['/', '/index.html', '/users/7', '/search/a%2Fb', '/', '/index.html']) {
    t.has(await call(path), { text: 'home', headers: { 'cache-control': 'no-cache' } }, path)
  }
  t.match((await call('/app.js')).headers['cache-control'], 'max-age=60, immutable')
})

test('a reply from memory is the same as one from disk', {}, async (t, { app, call }) => {
  const root = rootOf(t)
  writeFileSync(`${root}/empty`, '')
  for (const cache of [true, false]) {
    app.get(`/${cache}/a/*`, serveStatic({ root, cache }))
    app.get(`/${cache}/b/*`, serveStatic({ root, cache, precompressed: true, maxAge: 1e9 }))
  }
  const { etag, 'last-modified': modified } = (await call('/false/a/app.js')).headers
  const conditions = [
    {},
    { 'accept-encoding': 'gzip' },
    { 'if-none-match': etag },
    { 'if-none-match': etag, 'cache-control': 'no-cache' },
    { 'if-none-match': '"other"', 'if-modified-since': modified },
    { 'if-modified-since': modified },
    { 'if-match': '"other"' },
    { range: 'bytes=1-2' },
    { range: 'bytes=99-' },
  ]
  for (const line of ['GET /?/a/app.js', 'HEAD /?/a/app.js', 'GET /?/b/app.js', 'GET /?/a/empty']) {
    const replies = async (cache) => {
      const all = []
      for (const headers of conditions) {
        const reply = await call(line.replace('?', cache), { headers })
        all.push([reply.status, { ...reply.headers, date: 0 }, reply.text])
      }
      return all
    }
    t.strictSame(await replies(true), await replies(false), line)
  }
})

/** Gives a function that moves the cache's clock, which otherwise stands still. */
function stopClock(t) {
  let now = performance.now()
  t.capture(performance, 'now', () => now)
  return (milliseconds) => (now += milliseconds)
}

test('a changed, deleted or escaped file shows within a second', ONCE, async (t, { app, call }) => {
  const root = rootOf(t)
  const pass = stopClock(t)
  app.use(compress({ threshold: 0 })).get('/*', serveStatic({ root }))
  const read = async () => {
    const { status, body } = await call('/a.txt', { headers: { 'accept-encoding': 'gzip' } })
    return status === 200 ? `${gunzipSync(body)}` : status
  }
  const write = (text) => {
    writeFileSync(`${root}/a.txt`, text)
    utimesSync(`${root}/a.txt`, 1, 1)
  }
  t.equal(await read(), 404)
  write('one')
  t.equal(await read(), 'one', 'a new file shows at once')
  write('two')
  pass(999)
  t.equal(await read(), 'one')
  pass(2)
  t.equal(await read(), 'two', 'also with the same size and time')
  rmSync(`${root}/a.txt`)
  pass(1001)
  t.equal(await read(), 404)
  write('new')
  t.equal(await read(), 'new')
  rmSync(`${root}/a.txt`)
  symlinkSync('../root-secret', `${root}/a.txt`)
  t.equal((await call('/a.txt', { headers: { range: 'bytes=0-' } })).status, 404)
})

test('the cache holds small files only, and 16 MiB of them', ONCE, async (t, { app, text }) => {
  const SIZE = 256 * 1024
  const root = t.testdir()
  const names = [...Array(65).keys(), 'large']
  const writeAll = (letter, chosen) => {
    for (const name of chosen) {
      writeFileSync(`${root}/${name}`, letter.repeat(name === 'large' ? SIZE + 1 : SIZE))
    }
  }
  stopClock(t)
  app.get('/*', serveStatic({ root }))
  writeAll('a', names)
  for (const name of names) await text(`/${name}`)
  writeAll('b', [64, 'large', 0])
  const firstLetters = []
  for (const name of [64, 'large', 0]) firstLetters.push((await text(`/${name}`))[0])
  t.strictSame(firstLetters, ['a', 'b', 'b'])
})

test(
  'a listing shows 10,000 entries, and counts the rest',
  { skip: /^(?!fast lane$)/ },
  async (t, { app, text }) => {
    const root = t.testdir()
    app.get('/*', serveStatic({ root, listing: true }))
    for (let index = 0; index < 10_000; index++) writeFileSync(`${root}/${index}`, '')
    const summary = async () => {
      const page = await text('/')
      return [page.match(/<li>/g).length, page.match(/And \d+ more/)?.[0]]
    }
    t.strictSame(await summary(), [10_000, undefined])
    writeFileSync(`${root}/last`, '')
    t.strictSame(await summary(), [10_000, 'And 1 more'])
  },
)
