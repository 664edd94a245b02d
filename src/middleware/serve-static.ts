import { extname, join } from 'node:path'
import { type Context, type FileOptions, type Handler, HttpError } from '../index.js'
import type { Aliases, Names } from '../options/check.js'
import { showsDotfiles } from '../options/dotfiles.js'
import { checkSetup } from './check-setup.js'
import { named } from './named.js'
import { Asset, type AssetRules, type Caching } from './static-asset.js'
import { StaticCache } from './static-cache.js'
import { type Found, StaticFolder } from './static-folder.js'
import { listingOf } from './static-listing.js'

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
  /** Keeps files of up to 256 KiB in memory, so a change takes up to a second to show. Default true. */
  readonly cache?: boolean
}

/** The app passes this to a handler that `servesFiles`, if another spelling of the URL has a route. */
type NearMiss = Handler & { readonly isRedirect?: boolean }

const OPTIONS: Names<ServeStaticOptions> = {
  root: true,
  index: true,
  precompressed: true,
  fallback: true,
  listing: true,
  cache: true,
  maxAge: true,
  immutable: true,
  dotfiles: true,
}

const ALIASES: Aliases = {
  dir: 'root',
  directory: 'root',
  list: 'listing',
  browse: 'listing',
  hidden: 'dotfiles',
  serveDotFiles: 'dotfiles',
  gzip: 'precompressed',
  brotli: 'precompressed',
  spa: 'fallback',
  single: 'fallback',
  prefix: 'put it in the route, as in app.get("/assets/*", serveStatic({ root }))',
  allowedPath: 'guard the route with middleware',
  use: 'pass middleware in the options of the route',
}

const ESCAPED_SLASH = /%2f/i
const MAX_REDIRECT_DEPTH = 64
/** No client's path has a zero in it. */
const FALLBACK_KEY = '\0'

/** The handler of a catch-all route that serves a folder: `app.get('/assets/*', serveStatic({ root }))`. */
export function serveStatic(options: ServeStaticOptions): Handler
export function serveStatic(options: ServeStaticOptions, ...extra: unknown[]): Handler {
  checkSetup('serveStatic()', options, extra, OPTIONS, ALIASES)
  if (!options?.root)
    throw new TypeError('serveStatic() needs a root folder, as in { root: "public" }')
  const site = new StaticSite(options)
  const serve = (ctx: Context, second?: NearMiss): unknown =>
    site.serve(ctx, second?.isRedirect === true ? second : undefined)
  return Object.assign(named('serveStatic', serve), { servesFiles: true })
}

class StaticSite {
  private readonly folder: StaticFolder
  private readonly rules: AssetRules
  private readonly cache = new StaticCache<Asset>((asset) => asset.size)
  private pattern: string | undefined = undefined
  private restName = '*'

  constructor(private readonly options: ServeStaticOptions) {
    const { root, dotfiles, precompressed = false, cache = true } = options
    this.folder = new StaticFolder(root, showsDotfiles(dotfiles))
    this.rules = { folder: this.folder, precompressed, isCached: cache }
  }

  serve(ctx: Context, nearMiss: Handler | undefined): unknown {
    const path = this.restOf(ctx)
    if (!this.folder.allows(path)) return nearMiss ? nearMiss(ctx) : notFound()
    // To the router, an escaped slash is part of a name; so it must not part folders here.
    if (hasEscapedSlash(ctx, path)) return this.serveFallback(ctx, path, nearMiss)
    if (path.startsWith('/') || path.includes('//')) {
      const isPage = this.options.fallback !== undefined && wantsPage(ctx, path)
      return nearMiss || isPage ? this.serveFallback(ctx, path, nearMiss) : joinSlashes(ctx, path)
    }
    if (path === '' && !ctx.path.endsWith('/')) return this.serveOther(ctx, path, nearMiss)
    return this.sendAsset(
      ctx,
      path,
      () => this.fileAt(path),
      () => this.serveOther(ctx, path, nearMiss),
    )
  }

  private sendAsset(
    ctx: Context,
    key: string,
    find: () => Promise<Found | undefined>,
    otherwise: () => unknown,
  ): unknown {
    if (this.cache.fresh(key)?.sendStored(ctx)) return ctx
    const load = async (stale: Asset | undefined): Promise<Asset | undefined> => {
      const file = await find()
      return file && Asset.load(this.rules, file, await this.cachingOf(file), stale)
    }
    const loading = this.rules.isCached ? this.cache.renew(key, load) : load(undefined)
    return loading.then(async (asset) => {
      if (asset === undefined) return otherwise()
      if (!asset.sendStored(ctx)) await asset.sendFromDisk(ctx)
      return ctx
    })
  }

  /** The file at a path, or the index file of the folder whose path ends in a slash. */
  private async fileAt(path: string): Promise<Found | undefined> {
    const found = await this.folder.findExactly(path)
    if (found === undefined || found.stats.isFile()) return found
    return path === '' || path.endsWith('/') ? this.indexOf(found) : undefined
  }

  private indexOf({ path }: Found): Promise<Found | undefined> {
    const { index = ['index.html'] } = this.options
    return this.folder.firstFile([index || []].flat().map((name) => join(path, name)))
  }

  /** The entry page of a single-page app names the assets, so it must not be kept as they are. */
  private async cachingOf(file: Found): Promise<Caching> {
    const { fallback, maxAge, immutable } = this.options
    if (fallback === undefined || maxAge === undefined) return { maxAge, immutable }
    const [page, top] = await Promise.all([this.folder.find(fallback), this.fileAt('')])
    return file.realPath === page?.realPath || file.realPath === top?.realPath
      ? {}
      : { maxAge, immutable }
  }

  private async serveOther(ctx: Context, path: string, nearMiss?: Handler): Promise<unknown> {
    const { listing } = this.options
    const found = await this.folder.findExactly(path)
    if (found?.stats.isDirectory() && (listing || (await this.indexOf(found)))) {
      if (!ctx.path.endsWith('/')) return addSlash(ctx)
      if (listing) return ctx.html(listingOf(await this.folder.entries(path), `/${path}`))
    }
    return this.serveFallback(ctx, path, nearMiss)
  }

  private serveFallback(ctx: Context, path: string, nearMiss?: Handler): unknown {
    if (nearMiss) return nearMiss(ctx)
    const { fallback } = this.options
    if (fallback === undefined || !wantsPage(ctx, path)) notFound()
    return this.sendAsset(ctx, FALLBACK_KEY, () => this.folder.firstFile([fallback]), notFound)
  }

  private restOf(ctx: Context): string {
    const pattern = ctx.route?.path ?? ''
    if (pattern !== this.pattern) {
      const name = /\/\*(\w*)$/.exec(pattern)?.[1]
      if (name === undefined) throw new TypeError('serveStatic() needs a route that ends in "/*"')
      this.pattern = pattern
      this.restName = name || '*'
    }
    return ctx.params[this.restName] ?? ''
  }
}

function notFound(): never {
  throw new HttpError(404)
}

/** Whether a slash of `rest` was escaped. One in a param before it is that param's business. */
function hasEscapedSlash({ path }: Context, rest: string): boolean {
  if (!ESCAPED_SLASH.test(path)) return false
  const segments = path.split('/').slice(-rest.split('/').length)
  return rest.includes('/') && segments.some((segment) => ESCAPED_SLASH.test(segment))
}

/** The target is relative, so it is on this host, and below any prefix of a mount or a proxy. */
function addSlash(ctx: Context): unknown {
  const { path, url } = ctx
  return ctx.redirect(`.${path.slice(path.lastIndexOf('/'))}/${url.slice(path.length)}`, 301)
}

/**
 * A doubled slash, as from joining a base and a path, leads to the file's one URL and so to its
 * guard. The disk is not asked, or the answer would tell what is behind that guard.
 */
function joinSlashes(ctx: Context, rest: string): unknown {
  const { path, url } = ctx
  const depth = rest.split('/').length - 1
  if (depth > MAX_REDIRECT_DEPTH) notFound()
  const written = path
    .split('/')
    .slice(-depth - 1)
    .join('/')
  const joined = written.replace(/\/+/g, '/').replace(/^\//, '')
  return ctx.redirect('../'.repeat(depth) + joined + url.slice(path.length), 301)
}

/** A missing script or image must stay a 404. */
function wantsPage(ctx: Context, path: string): boolean {
  if (extname(path) === '') return true
  ctx.setHeader('vary', 'Accept')
  return /text\/html/i.test(ctx.header('accept') ?? '')
}
