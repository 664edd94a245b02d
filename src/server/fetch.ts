import type { IncomingHttpHeaders } from 'node:http'
import { Readable } from 'node:stream'
import { fromWebReader, toWebStream, WebReader } from '../context/web-streams.js'
import type { Dispatcher } from './dispatcher.js'
import { mergeHeader } from './header-merge.js'
import { serveLocally } from './in-process/local-exchange.js'
import type { LocalReply, LocalRequest } from './in-process/messages.js'

/** What `app.fetch` takes after the request: the options of `fetch`, or Bun's server. */
export type FetchOptions =
  | (RequestInit & {
      /** The client's address, for `ctx.ip`. By default there is none. */
      readonly ip?: string | undefined
    })
  | BunServer

interface BunServer {
  requestIP(request: Request): { readonly address: string } | null
}

const NO_BODY_STATUSES = new Set([204, 205, 304])
/** Whoever sends the Response on has a connection of their own. */
const FRAMING = new Set(['connection', 'keep-alive', 'transfer-encoding'])

export async function serveFetch(
  dispatcher: Dispatcher,
  input: Request | URL | string,
  options: FetchOptions | undefined,
): Promise<Response> {
  const isBun = typeof options === 'object' && options !== null && 'requestIP' in options
  const request = requestOf(input, isBun ? undefined : (options ?? undefined))
  request.signal.throwIfAborted()
  const address = isBun ? options.requestIP(request)?.address : options?.ip
  const reply = await serveLocally(dispatcher, localRequestOf(request, address))
  return responseOf(reply, request)
}

function requestOf(input: Request | URL | string, init: RequestInit | undefined): Request {
  if (typeof input === 'string') {
    return new Request(input.startsWith('/') ? `http://localhost${input}` : input, init)
  }
  if (input instanceof URL) return new Request(input, init)
  if (typeof input?.headers?.get !== 'function') {
    throw new TypeError(
      "fetch() takes a Request or a URL; for Node's req and res, use app.listener",
    )
  }
  const changesIt = init !== undefined && Object.keys(init).some((name) => name !== 'ip')
  return changesIt ? new Request(input, init) : input
}

function localRequestOf(request: Request, remoteAddress: string | undefined): LocalRequest {
  const { href, host, protocol } = new URL(request.url)
  const headers: IncomingHttpHeaders = {}
  for (const [name, value] of request.headers) mergeHeader(headers, name, value)
  headers.host ??= host
  const { body } = request
  if (body === null) {
    delete headers['transfer-encoding']
    if (headers['content-length'] !== '0') delete headers['content-length']
  } else if (headers['content-length'] === undefined) {
    headers['transfer-encoding'] = 'chunked'
  }
  return {
    method: request.method.toUpperCase(),
    // Unlike `pathname + search`, this keeps a lone question mark.
    url: href.slice(href.indexOf('/', protocol.length + 2)).split('#')[0]!,
    headers,
    body: body === null ? Buffer.alloc(0) : fromWebReader(new WebReader(body)),
    remoteAddress,
    isEncrypted: protocol === 'https:',
    // Node's Request follows its caller's signal only for as long as something holds the Request.
    get signal() {
      return request.signal
    },
  }
}

function responseOf({ status, headers, body }: LocalReply, { method }: Request): Response {
  const lines = Object.entries(headers)
    .filter(([name]) => !FRAMING.has(name))
    .flatMap(([name, value = []]) => [value].flat().map((item): [string, string] => [name, item]))
  const init = { status, headers: lines }
  if (method === 'HEAD' || NO_BODY_STATUSES.has(status)) {
    if (body instanceof Readable) body.resume()
    return new Response(null, init)
  }
  if (!(body instanceof Readable)) return new Response(body, init)
  const close = (): void => void body.destroy()
  return new Response(
    toWebStream(() => body, close),
    init,
  )
}
