import { type Aliases, checkOptions, type Names } from '../options/check.js'
import { encodeBody, readData } from './encoding.js'
import type { CallOptions, Client, HeaderValues, Transport } from './client-types.js'
import { buildPath, buildQuery } from './url.js'

/** Options of `createClient`. */
export interface ClientOptions extends Transport {
  /** Sent with every call. A function is asked each time, so a token may change. */
  readonly headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>) | undefined
}

interface Call extends CallOptions {
  readonly params?: Readonly<Record<string, unknown>>
  readonly query?: object
  readonly body?: unknown
}

const METHODS = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options']
const OPTIONS: Names<ClientOptions> = { headers: true, fetch: true, credentials: true }
const CALL_OPTIONS: Names<Call> = {
  ...OPTIONS,
  params: true,
  query: true,
  body: true,
  signal: true,
}
const CALL_ALIASES: Aliases = { json: 'body', data: 'body', searchParams: 'query' }

/**
 * A client for the routes in `Api`, an object of what `get`, `post` and their kin returned. A call
 * resolves for any status, and rejects only where `fetch` does or its input cannot be sent.
 */
export function createClient<Api extends object>(
  baseUrl: string | URL,
  options: ClientOptions = {},
): Client<Api> {
  checkOptions('createClient()', options, OPTIONS)
  if (!(typeof baseUrl === 'string' || baseUrl instanceof URL) || /[?#]/.test(String(baseUrl))) {
    throw new TypeError('createClient() takes a base URL without a query, such as https://api.test')
  }
  const base = String(baseUrl).replace(/\/$/, '')

  const send = async (method: string, path: string, call: Call = {}): Promise<object> => {
    checkOptions(`${method} ${path}`, call, CALL_OPTIONS, CALL_ALIASES)
    const filled = buildPath(path, call.params ?? {})
    // Below a prefix, the route "/" is the prefix itself.
    const url =
      (filled === '/' ? String(baseUrl) || filled : base + filled) + buildQuery(call.query ?? {})
    const shared = typeof options.headers === 'function' ? await options.headers() : options.headers
    const headers = mergeHeaders([{ accept: 'application/json, */*;q=0.8' }, shared, call.headers])
    const request = new Request(url, {
      method,
      body: encodeBody(call.body, headers),
      headers,
      signal: call.signal,
      credentials: call.credentials ?? options.credentials,
      duplex: 'half',
    })
    const response = await (call.fetch ?? options.fetch ?? fetch)(request)
    const { ok, status } = response
    return { ok, status, data: await readData(response, method), headers: response.headers }
  }

  const calls = METHODS.map((name) => [name, send.bind(undefined, name.toUpperCase())])
  return Object.fromEntries(calls) as Client<Api>
}

/** The later wins, and `undefined` takes a header away. */
function mergeHeaders(layers: readonly (HeaderValues | undefined)[]): Headers {
  const headers = new Headers()
  for (const layer of layers) {
    for (const [name, value] of layer instanceof Headers ? layer : Object.entries(layer ?? {})) {
      if (value === undefined) headers.delete(name)
      else headers.set(name, value)
    }
  }
  return headers
}
