import { basename } from 'node:path'
import type { Readable } from 'node:stream'
import { inspect } from 'node:util'
import { wellFormed } from '../../http/escape.js'
import { HttpError } from '../../http/http-error.js'
import { send } from '../../http/libraries.cjs'
import { type Aliases, checkOptions, type Names } from '../../options/check.js'
import { showsDotfiles } from '../../options/dotfiles.js'
import { setDisposition } from './formats.js'
import type { Outgoing } from './outgoing.js'

/** Options of `ctx.file`. */
export interface FileOptions {
  /**
   * The folder that the path is relative to and cannot leave. Set it for any path from a user.
   * If the key is there, it must name a folder.
   */
  readonly root?: string
  /** Default: by the file's extension. */
  readonly type?: string
  /** Makes it a download, under the given name or its own. */
  readonly attachment?: boolean | string
  /** Lets the browser show it, and save it under the given name or its own. */
  readonly inline?: boolean | string
  /** Seconds for which caches may keep it. By default they must ask each time. */
  readonly maxAge?: number
  readonly immutable?: boolean
  /** Also sends what has a name that starts with a dot, below `root`. */
  readonly dotfiles?: boolean
}

const OPTIONS: Names<FileOptions> = {
  root: true,
  type: true,
  attachment: true,
  inline: true,
  maxAge: true,
  immutable: true,
  dotfiles: true,
}

const ALIASES: Aliases = {
  dir: 'root',
  directory: 'root',
  folder: 'root',
  cwd: 'root',
  base: 'root',
  baseDir: 'root',
  rootDir: 'root',
  rootPath: 'root',
  confine: 'root',
  contentType: 'type',
  download: 'attachment',
  filename: 'name the file in attachment or inline',
  hidden: 'dotfiles',
  headers: 'call ctx.setHeader() first',
}

const GUARDS = ['root']

export async function setFile(reply: Outgoing, path: string, options: FileOptions): Promise<void> {
  checkFileOptions(options)
  const { root, type, attachment, inline, maxAge, immutable } = options
  const headersAsked = reply.isResource ? reply.request.exchange.headers : {}
  const request = { method: 'GET', headers: headersAsked }
  // The library decodes its path once, so a decoded one must be encoded for it.
  const result = await send().send(
    request as unknown as Readable,
    encodeURIComponent(wellFormed(path)),
    {
      root,
      index: false,
      dotfiles: root === undefined || showsDotfiles(options.dotfiles) ? 'allow' : 'ignore',
      maxAge: (maxAge ?? 0) * 1000,
      immutable,
    },
  )
  const stream = reply.adopt(result.stream)
  if (result.type !== 'file') throw refusal(result)
  if (reply.lifetime.isSent) return

  const { 'Content-Type': fileType, 'Cache-Control': caching, ...headers } = result.headers
  reply.setBody(stream, fileType)
  if (result.statusCode !== 200) reply.setStatus(result.statusCode)
  for (const [name, value] of Object.entries(headers)) reply.setHeader(name.toLowerCase(), value)
  if (maxAge !== undefined) reply.headers.set('cache-control', caching!)
  // The library's "public" would let shared caches keep a file that was behind a login.
  else if (reply.headers.get('cache-control').length === 0)
    reply.headers.set('cache-control', 'no-cache')
  if (type !== undefined) reply.setHeader('content-type', type)
  const name = attachment || inline
  if (!name) return
  setDisposition(reply, attachment ? 'attachment' : 'inline', name === true ? basename(path) : name)
}

function checkFileOptions(options: FileOptions): void {
  // As in Fastify's sendFile(path, root).
  if (typeof options === 'string') {
    throw new TypeError('ctx.file() takes its folder as an option, as in { root: "public" }')
  }
  checkOptions('ctx.file()', options, OPTIONS, ALIASES, GUARDS)
  const { root } = options
  // An unset variable must not open the whole disk.
  if (root ? typeof root !== 'string' : 'root' in options) {
    throw new TypeError(`The root of ctx.file() must name a folder, and is ${inspect(root)}`)
  }
}

function refusal({
  statusCode,
  headers,
  metadata,
}: Awaited<ReturnType<ReturnType<typeof send>['send']>>): Error {
  if (statusCode === 412) return new HttpError(412)
  if (statusCode === 416) {
    return new HttpError(416, undefined, {
      headers: { 'content-range': headers['Content-Range']! },
    })
  }
  // A folder, a hidden file and a path that leaves the root all look alike from outside.
  return statusCode >= 500 && 'error' in metadata ? metadata.error : new HttpError(404)
}
