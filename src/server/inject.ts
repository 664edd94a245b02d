import type { IncomingHttpHeaders } from 'node:http'
import { Readable } from 'node:stream'
import { stringifyJson } from '../http/json-writer.js'
import { type Aliases, checkOptions, type Names } from '../options/check.js'
import type { Dispatcher } from './dispatcher.js'
import { mergeHeader } from './header-merge.js'
import { serveLocally } from './in-process/local-exchange.js'
import type { LocalRequest } from './in-process/messages.js'

/** A request for `app.inject`. */
export interface InjectOptions {
  /** Default GET. */
  readonly method?: string
  readonly url: string
  readonly headers?: Readonly<Record<string, string | number | readonly string[] | undefined>>
  /** Text, bytes, a stream, a `Blob`, `URLSearchParams`, `FormData`, or any other value as JSON. */
  readonly body?: unknown
}

/** The reply to `app.inject`. */
export interface InjectedReply {
  readonly status: number
  /** By lower-case name, merged as Node's client merges them. */
  readonly headers: IncomingHttpHeaders
  readonly body: Buffer
  text(): string
  json<Value = unknown>(): Value
}

const OPTIONS: Names<InjectOptions> = { method: true, url: true, headers: true, body: true }

const ALIASES: Aliases = {
  path: 'url',
  payload: 'body',
  json: 'body',
  query: 'put the query in the url',
  cookies: 'send cookies as headers.cookie',
}

/** By tag, since reading the `FormData` global loads all of `fetch`. */
const WEB_BODY = /^(ArrayBuffer|Blob|File|FormData|URLSearchParams)$/

export async function inject(
  dispatcher: Dispatcher,
  options: InjectOptions,
): Promise<InjectedReply> {
  checkOptions('inject()', options, OPTIONS, ALIASES)
  const {
    status,
    headers,
    body: content,
  } = await serveLocally(dispatcher, await toRequest(options))
  const body = content instanceof Readable ? Buffer.concat(await content.toArray()) : content
  return {
    status,
    headers,
    body,
    text: () => body.toString(),
    json: <Value>() => JSON.parse(body.toString()) as Value,
  }
}

async function toRequest({
  method = 'GET',
  url,
  headers: given = {},
  body,
}: InjectOptions): Promise<LocalRequest> {
  if (typeof url !== 'string') throw new TypeError('inject() needs a url, as in { url: "/" }')
  const headers: IncomingHttpHeaders = {}
  for (const [name, value] of Object.entries(given)) {
    for (const item of [value ?? []].flat())
      mergeHeader(headers, name.toLowerCase(), String(item).trim())
  }
  headers.host ??= 'localhost'
  const { content, type } = await encodeBody(body)
  if (type) headers['content-type'] ??= type
  if (content instanceof Readable) {
    if (headers['content-length'] === undefined) headers['transfer-encoding'] = 'chunked'
  } else if (body !== undefined && headers['transfer-encoding'] === undefined) {
    headers['content-length'] ??= `${content.length}`
  }
  return {
    method: method.toUpperCase(),
    url,
    headers,
    body: content,
    remoteAddress: '127.0.0.1',
    isEncrypted: false,
    signal: undefined,
  }
}

async function encodeBody(
  body: unknown,
): Promise<{ content: Buffer | Readable; type?: string | null }> {
  if (body === undefined) return { content: Buffer.alloc(0) }
  if (typeof body === 'string' || body instanceof Uint8Array) return { content: Buffer.from(body) }
  if (typeof body === 'object' && body !== null) {
    if (Symbol.asyncIterator in body) {
      return { content: Readable.from(body as AsyncIterable<unknown>, { objectMode: false }) }
    }
    if (ArrayBuffer.isView(body) || WEB_BODY.test(String((body as FormData)[Symbol.toStringTag]))) {
      const encoded = new Response(body as FormData)
      return {
        content: Buffer.from(await encoded.arrayBuffer()),
        type: encoded.headers.get('content-type'),
      }
    }
  }
  return { content: Buffer.from(stringifyJson(body)), type: 'application/json' }
}
