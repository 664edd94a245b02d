import { extname, join } from 'node:path'
import { type Context, escapeHtml, type FileOptions, type Handler, HttpError } from '../index.js'
import { type FolderEntry, StaticFolder } from './static-folder.js'
import { named } from './named.js'

/** Options of `serveStatic`. */
export interface ServeStaticOptions extends Pick<FileOptions, 'maxAge' | 'immutable' | 'dotfiles'> {
  /** The folder to serve. Nothing outside it or hidden is sent, not even through a symbolic link. */
  readonly root: string
  /** The files that stand for a folder. Default `['index.html']`. */
  readonly index?: readonly string[]
  /** Sends `name.br` or `name.gz` where there is one that the client takes. */
  readonly precompressed?: boolean
  /** A file in `root` for pages that do not exist, as a single-page app needs. */
  readonly fallback?: string
  /** Lists a folder that has no index file. */
  readonly listing?: boolean
}

const SUFFIXES = { br: '.br', gzip: '.gz' }
const MAX_LISTED = 10_000

/** The handler of a catch-all route that serves a folder: `app.get('/assets/*', serveStatic({ root }))`. */
export function serveStatic(options: ServeStaticOptions): Handler {
  if (!options.root) throw new TypeError('serveStatic() needs a root folder')
  const {
    index = ['index.html'],
    precompressed,
    fallback,
    listing,
    dotfiles,
    maxAge,
    immutable,
  } = options
  const folder = new StaticFolder(options.root, Boolean(dotfiles))

  const send = async (ctx: Context, path: string, caching: FileOptions): Promise<unknown> => {
    const file = { root: folder.root, dotfiles: true, ...caching }
    if (precompressed) ctx.setHeader('vary', 'Accept-Encoding')
    const encoding = precompressed ? await bestEncoding(ctx, folder, path) : undefined
    if (encoding === undefined) return ctx.file(path, file)
    await ctx.file(path + SUFFIXES[encoding], { ...file, type: await typeOf(path) })
    return ctx.setHeader('content-encoding', encoding)
  }

  return named('serveStatic', async (ctx) => {
    const path = restOf(ctx)
    if (!folder.allows(path)) throw new HttpError(404)

    const found = await folder.stat(path)
    if (found?.isFile()) return send(ctx, path, { maxAge, immutable })
    if (found?.isDirectory()) {
      const page = await folder.firstFile(index.map((name) => join(path, name)))
      if ((page || listing) && !ctx.path.endsWith('/')) return addSlash(ctx)
      if (page) return send(ctx, page, { maxAge, immutable })
      if (listing) return ctx.html(listingOf(await folder.entries(path), `/${path}`))
    }
    // The page itself must not be kept for long.
    if (fallback !== undefined && wantsPage(ctx, path) && (await folder.stat(fallback)))
      return send(ctx, fallback, {})
    throw new HttpError(404)
  })
}

/** The target is relative, so it is on this host, and below any prefix of a mount or a proxy. */
function addSlash(ctx: Context): unknown {
  const { path, url } = ctx
  return ctx.redirect(`.${path.slice(path.lastIndexOf('/'))}/${url.slice(path.length)}`, 301)
}

/** A missing script or image must stay a 404. */
function wantsPage(ctx: Context, path: string): boolean {
  if (extname(path) === '') return true
  ctx.setHeader('vary', 'Accept')
  return /text\/html/i.test(ctx.header('accept') ?? '')
}

function restOf(ctx: Context): string {
  const name = /\/\*(\w*)$/.exec(ctx.route?.path ?? '')?.[1]
  if (name === undefined) throw new TypeError('serveStatic() needs a route that ends in "/*"')
  return ctx.params[name || '*'] ?? ''
}

async function bestEncoding(
  ctx: Context,
  folder: StaticFolder,
  path: string,
): Promise<'br' | 'gzip' | undefined> {
  const stored: ('br' | 'gzip')[] = []
  for (const encoding of ['br', 'gzip'] as const) {
    if ((await folder.stat(path + SUFFIXES[encoding]))?.isFile()) stored.push(encoding)
  }
  const best = ctx.acceptsEncoding(...stored, 'identity')
  return best === 'identity' ? undefined : best
}

async function typeOf(path: string): Promise<string> {
  const { mime, isUtf8MimeType } = (await import('@fastify/send')).default
  const type = mime.getType(extname(path)) ?? 'application/octet-stream'
  return isUtf8MimeType(type) ? `${type}; charset=utf-8` : type
}

function listingOf(entries: readonly FolderEntry[], title: string): string {
  const items = entries.slice(0, MAX_LISTED).map((entry) => {
    const slash = entry.isFolder ? '/' : ''
    const link = escapeHtml(`./${encodeURIComponent(entry.name)}${slash}`)
    return `<li><a href="${link}">${escapeHtml(entry.name)}${slash}</a></li>\n`
  })
  const more =
    entries.length > MAX_LISTED ? `<p>And ${entries.length - MAX_LISTED} more.</p>\n` : ''
  const heading = `Index of ${escapeHtml(title)}`
  return `<!doctype html>\n<meta charset="utf-8">\n<title>${heading}</title>\n<h1>${heading}</h1>\n<ul>\n${items.join('')}</ul>\n${more}`
}
