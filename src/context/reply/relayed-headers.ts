// A web Response may be another server's, whose headers were about another connection.
import { headerName } from '../../http/header-list.js'
import type { Outgoing } from './outgoing.js'

const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authentication-info',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]

/** They describe the bytes as they were before `fetch` inflated them. */
const ABOUT_ENCODED = ['content-encoding', 'content-length', 'content-digest', 'repr-digest']

/** Copies the headers of `response` that still hold. */
export function relayHeaders(reply: Outgoing, response: Response, isInflated: boolean): void {
  const dropped = new Set([...hopByHop(response), ...(isInflated ? ABOUT_ENCODED : [])])
  const hasOwnCors = hasCorsPolicy(reply)
  for (const [name, value] of response.headers) {
    const lower = headerName(name)
    if (dropped.has(lower) || (hasOwnCors && lower.startsWith('access-control-'))) continue
    if (lower === 'set-cookie') reply.appendHeader(lower, value)
    else if (lower === 'etag' && isInflated) reply.setHeader(lower, value.replace(/^"/, 'W/"'))
    else reply.setHeader(lower, value)
  }
}

function hopByHop({ headers, status, url }: Response): string[] {
  const connection = headers.get('connection')?.toLowerCase() ?? ''
  const names = [...HOP_BY_HOP, ...connection.split(',').map((name) => name.trim())]
  // What a server has sent has a Date, also once it is wrapped in a new Response.
  if (url || headers.has('date')) return names
  const meant = [
    connection === 'close' && 'connection',
    status === 407 && 'proxy-authenticate',
    status === 426 && 'upgrade',
  ]
  return names.filter((name) => !meant.includes(name))
}

/** CORS middleware leaves one of these headers on every reply, also when it refuses the origin. */
function hasCorsPolicy({ headers, request }: Outgoing): boolean {
  const res = request.exchange.node?.res
  const valueOf = (name: string): string =>
    [headers.get(name), res?.getHeader(name) ?? []].flat().join()
  return (
    valueOf('access-control-allow-origin') !== '' || /(^|,)\s*origin\s*(,|$)/i.test(valueOf('vary'))
  )
}
