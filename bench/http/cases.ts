import { sampleRequests } from '../tables/samples.js'
import { GREETING, MIDDLEWARE_COUNT, ORIGIN, servedRoutes } from './fixtures.js'
import { receiptFor, sampleOrder } from './order.js'

export interface LoadRequest {
  readonly method: 'GET' | 'POST'
  readonly path: string
  readonly headers?: Readonly<Record<string, string>>
  readonly body?: string
}

/** A request, and the reply that it must get. */
export interface Probe {
  readonly request: LoadRequest
  /** Default 200. Only probes that expect 200 are part of the load. */
  readonly status?: number
  /** Plain text, or the value of a JSON reply. */
  readonly reply?: string | object
  readonly headers?: Readonly<Record<string, RegExp>>
}

interface Case {
  readonly title: string
  probes(): Probe[] | Promise<Probe[]>
}

const URL_COUNT = 2048

const BROWSER_HEADERS = {
  'sec-ch-ua': '"Chromium";v="140", "Not=A?Brand";v="24", "Google Chrome";v="140"',
  'sec-ch-ua-mobile': '?0',
  'sec-ch-ua-platform': '"Linux"',
  'User-Agent':
    'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
  Accept: 'application/json, text/plain, */*',
  'Sec-Fetch-Site': 'same-origin',
  'Sec-Fetch-Mode': 'cors',
  'Sec-Fetch-Dest': 'empty',
  Referer: `${ORIGIN}/account/settings?tab=profile`,
  'Accept-Encoding': 'gzip, deflate, br, zstd',
  'Accept-Language': 'en-GB,en;q=0.9,de;q=0.8',
  Cookie: `session=${'5f3a9c1e'.repeat(8)}; theme=dark; consent=necessary; visitor=1.2.1837465920.1757000000`,
}

export const CASES = {
  text: {
    title: 'Plain text',
    probes: () => [{ request: { method: 'GET', path: '/' }, reply: GREETING }],
  },
  params: { title: "JSON with params on GitHub's REST API", probes: paramsProbes },
  middleware: {
    title: 'Five middleware',
    probes: () => [{ request: { method: 'GET', path: '/' }, reply: { steps: MIDDLEWARE_COUNT } }],
  },
  async: {
    title: 'Asynchronous handler, browser-sized headers',
    probes: () => [
      {
        request: { method: 'GET', path: '/me', headers: BROWSER_HEADERS },
        reply: { language: BROWSER_HEADERS['Accept-Language'] },
      },
    ],
  },
  post: { title: 'Validated 1 KiB JSON POST', probes: postProbes },
  production: {
    title: 'CORS, request id, security headers and an access log',
    probes: () => [
      {
        request: { method: 'GET', path: '/users/4711', headers: { Origin: ORIGIN } },
        reply: { id: '4711' },
        headers: {
          'access-control-allow-origin': new RegExp(`^${ORIGIN}$`),
          vary: /origin/i,
          'x-request-id': /./,
          'x-content-type-options': /^nosniff$/,
        },
      },
    ],
  },
} satisfies Record<string, Case>

export type CaseName = keyof typeof CASES

async function paramsProbes(): Promise<Probe[]> {
  const samples = sampleRequests(
    await servedRoutes(),
    URL_COUNT,
    ({ method, pattern }) => method === 'GET' && pattern.includes(':'),
  )
  return samples.map(({ url, route, params }) => ({
    request: { method: 'GET', path: url },
    reply: { route, params },
  }))
}

function postProbes(): Probe[] {
  const order = sampleOrder()
  const post = (body: object): LoadRequest => ({
    method: 'POST',
    path: '/orders',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(body),
  })
  return [
    { request: post(order), reply: receiptFor(order) },
    { request: post({ ...order, items: [{ ...order.items[0], quantity: 0 }] }), status: 400 },
  ]
}
