import assert from 'node:assert/strict'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import fc from 'fast-check'
import { RouteError } from 'larix'
import { serveStatic } from 'larix/middleware'
import { Router } from 'larix/router'
import { anyText, assertHarmless, holds, quietApp, soupOf, type Target } from './support.js'

/** Any text is a pattern or a RouteError, and escaped text and params match what they stand for. */
export const patterns: Target = () => {
  // Most of these are in no router's syntax.
  process.removeAllListeners('warning')
  const junk = soupOf(':a', ':b', '\\d', '...', ...'/:*?()[]{}<>\\+|.-$aé')
  const text = anyText.filter((value) => value !== '' && !value.includes('\uFFFF'))
  const segments = fc.array(fc.tuple(fc.boolean(), text), { minLength: 1, maxLength: 6 })
  const router = new Router<number>()
  return [
    holds(junk, (rest) => {
      try {
        router.add('GET', `/${rest}`, 1)
      } catch (error) {
        return assert.ok(error instanceof RouteError, error as Error)
      }
      assert.ok(router.remove('GET', `/${rest}`))
    }),
    holds(segments, (parts) => {
      const written = parts.map(([isParam, value], index) =>
        isParam ? `:p${index}` : value.replace(/\W/gu, '\\$&'),
      )
      const pattern = `/${written.join('/')}`
      router.add('GET', pattern, 1)
      const found = router.find(
        'GET',
        `/${parts.map(([, value]) => encodeURIComponent(value)).join('/')}`,
      )
      router.remove('GET', pattern)
      const values = parts.filter(([isParam]) => isParam).map(([, value]) => value)
      assert.deepEqual(Object.values(found!.params), values)
    }),
  ]
}

/** No path reaches a file that is guarded, hidden or outside the root. */
export const staticPaths: Target = () => {
  const folder = mkdtempSync(join(tmpdir(), 'larix-fuzz-'))
  process.on('exit', () => rmSync(folder, { recursive: true }))
  mkdirSync(join(folder, 'r/p'), { recursive: true })
  for (const path of ['s', 'r/p/s', 'r/.s']) writeFileSync(join(folder, path), 'secret')
  writeFileSync(join(folder, 'r/o'), 'open')
  const app = quietApp()
  app.get('/p/*', (ctx) => ctx.status(401))
  app.get('/*', serveStatic({ root: join(folder, 'r') }))

  const name = fc.constantFrom(
    'p',
    '%70',
    'P',
    's',
    '.s',
    '%2es',
    'o',
    'r',
    '',
    '.',
    '..',
    '%2e%2e',
    'p.',
    '%00',
  )
  const slash = fc.constantFrom('/', '/', '%2f', '%2F', '%5c', '%252f')
  return [
    holds(fc.tuple(name, fc.array(fc.tuple(slash, name), { maxLength: 3 })), async (pieces) => {
      const url = `/${pieces.flat(2).join('')}`
      const reply = await app.inject({ url })
      assertHarmless(reply)
      assert.equal(reply.status === 200, url === '/o')
    }),
  ]
}
