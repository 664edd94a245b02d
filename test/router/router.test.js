import { Router } from 'larix/router'
import t from 'tap'

for (const engine of ['native', 'js']) {
  const routerOf = (patterns, options) => {
    const router = new Router({ engine, ...options })
    for (const pattern of patterns) router.add('GET', pattern, pattern)
    return router
  }
  const paramsOf = (pattern, url) => ({ ...routerOf([pattern]).find('GET', url)?.params })
  const test = (name, body) => t.test(`${engine}: ${name}`, async (t) => body(t))

  test('says which engine it is', (t) => t.equal(routerOf([]).engine, engine))

  test('keeps a tree for each method, in any letter case', (t) => {
    const router = routerOf(['/a'])
    router.add('propfind', '/:x', 'dav')
    router.add('DELETE', '/a', 'delete')
    t.equal(router.match('PROPFIND', '/a'), 'dav')
    t.equal(router.match('get', '/a'), '/a')
    t.equal(router.find('POST', '/a'), null)
    t.strictSame(router.allowed('/a?q'), ['DELETE', 'GET', 'PROPFIND'])
    t.strictSame(router.allowed('/a/b'), [])
    t.throws(() => router.add('GE T', '/b', 1), { name: 'RouteError', message: /not an HTTP/ })
  })

  test('param reads the last match, whatever was looked up since', (t) => {
    const router = routerOf(['/users/:id', '/x/:a/:b'])
    t.equal(router.param('id'), undefined)
    router.match('GET', '/users/a%20b')
    router.find('GET', '/x/1/2')
    router.allowed('/x/333/4')
    t.equal(router.param('id'), 'a b')
    t.equal(router.param('a'), undefined)
    router.match('GET', '/nothing')
    t.equal(router.param('id'), undefined)
  })

  test('params inherit nothing and take any name', (t) => {
    for (const url of ['/x/y', '/%78/y']) {
      const { params } = routerOf(['/:__proto__/:constructor']).find('GET', url)
      t.strictSame(Object.entries(params), [
        ['__proto__', 'x'],
        ['constructor', 'y'],
      ])
      t.equal(params.toString, undefined)
    }
  })

  test('the leftmost optional fills first, also against a better-ranked one', (t) => {
    t.strictSame(paramsOf('/:a?/:b(\\d+)?', '/1'), { a: '1' })
    t.strictSame(paramsOf('/:a(\\d+)?/:b?', '/x'), { b: 'x' })
    t.strictSame(paramsOf('/:a?/x/:b?', '/x/x'), { a: 'x' })
    t.strictSame(paramsOf('/:a?/x/*rest', '/x/x'), { a: 'x', rest: '' })
    t.equal(routerOf(['/:a?']).match('GET', '/'), '/:a?')
  })

  test('constraints take classes, groups, slashes and Unicode properties', (t) => {
    t.strictSame(paramsOf('/:a([\\w-.)]+)', '/a-b.)'), { a: 'a-b.)' })
    t.strictSame(paramsOf('/:a(x/(y|z))', '/x%2Fz'), { a: 'x/z' })
    t.strictSame(paramsOf('/:a(\\p{L}+)', '/%C3%A9t%C3%A9'), { a: 'été' })
    t.throws(() => routerOf(['/:a(\\p{L}[\\w-.])']), /mend the constraint/)
  })

  test('escaped marks are text, and match only their escapes', (t) => {
    const router = routerOf(['/a\\?b', '/a\\/b', '/100%'])
    t.equal(router.match('GET', '/a%3Fb'), '/a\\?b')
    t.equal(router.match('GET', '/a%2fb'), '/a\\/b')
    t.equal(router.match('GET', '/100%25'), '/100%')
    t.equal(router.match('GET', '/a?b'), undefined)
    t.equal(router.match('GET', '/a/b'), undefined)
  })

  test('a wide character never matches its low byte', (t) => {
    const router = routerOf(['/a/b'])
    for (const url of ['/\u0161/b', '/\u8061/b', '/a\u012fb', '/a/b\u013f']) {
      t.equal(router.find('GET', url), null)
    }
  })

  test('a malformed escape throws, with or without a route', (t) => {
    for (const escape of ['%', '%2', '%zz', '%80', '%C0%AF', '%ED%A0%80', '%F4%90%80%80']) {
      t.throws(() => routerOf(['/a']).find('PUT', `/b/${escape}`), URIError)
    }
  })

  test('a refused route leaves the router as it was', (t) => {
    const router = routerOf(['/a'])
    t.throws(() => router.add('GET', '/a/:id?', 2), /same paths/)
    t.equal(router.find('GET', '/a/1'), null)
  })

  test('removing a route uncovers the next best', (t) => {
    const router = routerOf(['/a/b', '/a/:x?'])
    t.equal(router.remove('GET', '/a/b'), true)
    t.equal(router.remove('GET', '/a/b'), false)
    t.equal(router.match('GET', '/a/b'), '/a/:x?')
    router.remove('GET', '/a/:x?')
    t.equal(router.match('GET', '/a'), undefined)
  })

  test('overlap: forbid refuses text and a param at one place', (t) => {
    const router = routerOf(['/u/:id', '/u/', '/shop/:lang?/cart'], { overlap: 'forbid' })
    t.throws(() => router.add('GET', '/u/new/x', 1), /\/u\/new\/x and GET \/u\/:id/)
    router.add('POST', '/u/new', 1)
    router.remove('GET', '/u/:id')
    router.add('GET', '/u/new', 2)
    t.throws(() => router.add('GET', '/u/*', 1), /same place/)
    t.equal(router.match('GET', '/u/new'), 2)
  })

  test('takes a pattern at each limit and refuses one past it', (t) => {
    const repeat = (count, segment) => Array.from({ length: count }, (_, i) => segment(i)).join('')
    const limits = [
      [32, (i) => `/:p${i}`],
      [4, (i) => `/:p${i}?`],
      [128, (i) => (i % 127 ? '/*' : '/x')],
    ]
    for (const [limit, segment] of limits) {
      t.ok(routerOf([repeat(limit, segment)]).find('GET', '/x'.repeat(limit)))
      for (const count of [limit + 1, limit * 10]) {
        t.throws(() => routerOf([repeat(count, segment)]), new RegExp(`at most ${limit} `))
      }
    }
    t.ok(routerOf(['/'.padEnd(16384, 'é')]).find('GET', '/'.padEnd(16384, 'é')))
    t.ok(routerOf([`/:a${'-'.repeat(255)}:b`]).find('GET', '/'.padEnd(300, '-')))
    t.throws(() => routerOf([`/:a${'-'.repeat(256)}:b`]), /at most 255 characters between/)
    t.throws(() => routerOf(['/'.padEnd(16385, 'a')]), /at most 16384 characters/)
  })

  test('takes 255 methods and refuses more', (t) => {
    const router = routerOf([])
    for (let i = 7; i < 255; i++) router.add(`M${i}`, '/', i)
    t.throws(() => router.add('MORE', '/', 0), /at most 255 methods/)
    t.equal(router.match('M254', '/'), 254)
  })

  test('takes a URL of 16 KiB and refuses a longer one', (t) => {
    const router = routerOf(['/:x'])
    for (const fill of ['a', '€']) {
      t.equal(router.find('GET', '/'.padEnd(16384, fill)).params.x.length, 16383)
    }
    t.throws(() => router.find('GET', '/'.padEnd(16385, 'a')), RangeError)
    t.throws(() => router.find('GET', '/'.padEnd(163840, 'a')), RangeError)
    t.throws(() => router.find('GET', 7), /URL must be a string/)
    t.throws(() => router.find(undefined, '/'), /method must be a string/)
  })
}
