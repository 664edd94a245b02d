import { basename } from 'node:path'
import type { Readable } from 'node:stream'
import { wellFormed } from '../../http/escape.js'
import { HttpError } from '../../http/http-error.js'
import { send } from '../../http/libraries.cjs'
import { setAttachment } from './formats.js'
import type { Outgoing } from './outgoing.js'

/** Options of `ctx.file`. */
export interface FileOptions {
  /** The folder that the path is relative to and cannot leave. Set it for any path from a user. */
  readonly root?: string
  /** Default: by the file's extension. */
  readonly type?: string
  /** Makes it a download, under the given name or its own. */
  readonly attachment?: boolean | string
  /** Seconds for which caches may keep it. By default they must ask each time. */
  readonly maxAge?: number
  readonly immutable?: boolean
  /** Also sends what has a name that starts with a dot, below `root`. */
  readonly dotfiles?: boolean
}

export async function setFile(reply: Outgoing, path: string, options: FileOptions): Promise<void> {
  const { root, type, attachment, maxAge, immutable } = options
  // Ranges and conditions are about the resource itself, not about an error page or a result.
  const isResource =
    /^(GET|HEAD)$/.test(reply.request.method) &&
    (reply.chosenStatus === 0 || reply.chosenStatus === 200)
  const request = { method: 'GET', headers: isResource ? reply.request.exchange.headers : {} }
  // The library decodes its path once, so a decoded one must be encoded for it.
  const result = await send().send(
    request as unknown as Readable,
    encodeURIComponent(wellFormed(path)),
    {
      root,
      index: false,
      dotfiles: root === undefined || options.dotfiles ? 'allow' : 'ignore',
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
  if (attachment) setAttachment(reply, attachment === true ? basename(path) : attachment)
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
