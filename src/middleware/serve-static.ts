import type { Stats } from 'node:fs'
import { readdir, realpath, stat } from 'node:fs/promises'
import { extname, join, resolve, sep } from 'node:path'
import { type Context, escapeHtml, type FileOptions, type Handler, HttpError } from '../index.js'

/** Options of `serveStatic`. */
export interface ServeStaticOptions extends Pick<FileOptions, 'maxAge' | 'immutable' | 'dotfiles'> {
  /** The folder to serve. Nothing outside it is sent, not even through a symbolic link. */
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
  const root = resolve(options.root)

  const send = async (ctx: Context, path: string, caching: FileOptions): Promise<unknown> => {
    const file = { root, dotfiles: true, ...caching }
    if (precompressed) ctx.setHeader('vary', 'Accept-Encoding')
    const encoding = precompressed ? await bestEncoding(ctx, root, path) : undefined
    if (encoding === undefined) return ctx.file(path, file)
    await ctx.file(path + SUFFIXES[encoding], { ...file, type: await typeOf(path) })
    return ctx.setHeader('content-encoding', encoding)
  }

  return async function serveStatic(ctx) {
    const path = restOf(ctx)
    const isHidden = (name: string): boolean => name === '..' || (name.startsWith('.') && !dotfiles)
    if (/[\\\0]/.test(path) || path.split('/').some(isHidden)) throw new HttpError(404)

    const found = await statWithin(root, path)
    if (found?.isFile()) return send(ctx, path, { maxAge, immutable })
    if (found?.isDirectory()) {
      const names = await Promise.all(
        index.map(async (name) => (await statWithin(root, join(path, name)))?.isFile() && name),
      )
      const name = names.find(Boolean)
      if ((name || listing) && !ctx.path.endsWith('/')) {
        // One slash in front, or the target would be another host.
        return ctx.redirect(
          `${ctx.path.replace(/^\/+/, '/')}/${ctx.url.slice(ctx.path.length)}`,
          301,
        )
      }
      if (name) return send(ctx, join(path, name), { maxAge, immutable })
      if (listing) return ctx.html(await listingOf(join(root, path), `/${path}`, isHidden))
    }
    // A missing script or image must stay a 404, and the page itself must not be kept for long.
    const isPage = extname(path) === '' || ctx.header('accept')?.includes('text/html')
    if (fallback !== undefined && isPage) return send(ctx, fallback, {})
    throw new HttpError(404)
  }
}

function restOf(ctx: Context): string {
  const name = /\/\*(\w*)$/.exec(ctx.route?.path ?? '')?.[1]
  if (name === undefined) throw new TypeError('serveStatic() needs a route that ends in "/*"')
  return ctx.params[name || '*'] ?? ''
}

/** Undefined for what is missing, or really lies outside the root. */
async function statWithin(root: string, path: string): Promise<Stats | undefined> {
  try {
    const [realRoot, real] = await Promise.all([realpath(root), realpath(join(root, path))])
    return (real + sep).startsWith(join(realRoot, sep)) ? await stat(join(root, path)) : undefined
  } catch (error) {
    if (
      /^(ENOENT|ENOTDIR|ENAMETOOLONG|ELOOP|EINVAL)$/.test(
        (error as NodeJS.ErrnoException).code ?? '',
      )
    )
      return undefined
    throw error
  }
}

async function bestEncoding(
  ctx: Context,
  root: string,
  path: string,
): Promise<'br' | 'gzip' | undefined> {
  const stored: ('br' | 'gzip')[] = []
  for (const encoding of ['br', 'gzip'] as const) {
    if ((await statWithin(root, path + SUFFIXES[encoding]))?.isFile()) stored.push(encoding)
  }
  const best = ctx.acceptsEncoding(...stored, 'identity')
  return best === 'identity' ? undefined : best
}

async function typeOf(path: string): Promise<string> {
  const { mime, isUtf8MimeType } = (await import('@fastify/send')).default
  const type = mime.getType(extname(path)) ?? 'application/octet-stream'
  return isUtf8MimeType(type) ? `${type}; charset=utf-8` : type
}

async function listingOf(
  folder: string,
  title: string,
  isHidden: (name: string) => boolean,
): Promise<string> {
  const entries = (await readdir(folder, { withFileTypes: true })).filter(
    ({ name }) => !isHidden(name),
  )
  const items = entries
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .slice(0, MAX_LISTED)
    .map((entry) => {
      const slash = entry.isDirectory() ? '/' : ''
      const link = escapeHtml(`./${encodeURIComponent(entry.name)}${slash}`)
      return `<li><a href="${link}">${escapeHtml(entry.name)}${slash}</a></li>\n`
    })
  const more =
    entries.length > MAX_LISTED ? `<p>And ${entries.length - MAX_LISTED} more.</p>\n` : ''
  const heading = `Index of ${escapeHtml(title)}`
  return `<!doctype html>\n<meta charset="utf-8">\n<title>${heading}</title>\n<h1>${heading}</h1>\n<ul>\n${items.join('')}</ul>\n${more}`
}
