import { createHash } from 'node:crypto'
import { Readable } from 'node:stream'
import type { Context, Middleware } from '../index.js'
import { checkNoMore } from './check-setup.js'
import { afterNext } from './after-next.js'
import { named } from './named.js'

/** Tags whole replies to GET and HEAD by their content, and answers 304 if the client has them. */
export function etag(): Middleware
export function etag(...extra: unknown[]): Middleware {
  checkNoMore('etag()', extra)
  return named('etag', (ctx, next) => {
    return ctx.method === 'GET' || ctx.method === 'HEAD'
      ? afterNext(next, () => validate(ctx))
      : next()
  })
}

function validate(ctx: Context): void {
  const { response } = ctx
  const { body } = response
  if (response.status !== 200) return
  let tag = response.header('etag')
  if (tag === undefined) {
    if (body === undefined || body instanceof Readable) return
    tag = `"${createHash('sha256').update(body).digest('base64url').slice(0, 27)}"`
    ctx.setHeader('etag', tag)
  }
  const known = ctx.header('if-none-match')
  // A tag ends at its quote, and its weakness does not count here.
  const isKnown = known === '*' || known?.match(/"[^"]*"/g)?.includes(tag.replace(/^W\//, ''))
  if (isKnown) response.status = 304
}
