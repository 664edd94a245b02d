import type { IncomingMessage } from 'node:http'
import { proxyAddr } from './libraries.cjs'

/**
 * Which peers are proxies: all, the nearest so many, those in the given addresses and ranges
 * (also `loopback`, `linklocal` and `uniquelocal`), or those that a function accepts.
 */
export type TrustProxy = boolean | number | string | readonly string[] | ProxyTest

type ProxyTest = (address: string, hop: number) => boolean

export function compileTrust(trust: TrustProxy): ProxyTest | undefined {
  if (typeof trust === 'function') return trust
  if (typeof trust === 'boolean') return trust ? () => true : undefined
  if (typeof trust === 'number') return (_, hop) => hop < trust
  const ranges = typeof trust === 'string' ? trust.split(',') : trust
  return proxyAddr().compile(ranges.map((range) => range.trim()))
}

/** The peer, then each address that a trusted one forwarded for. The last is the client. */
export function addressChain(
  peer: string,
  forwardedFor: string | undefined,
  trust: ProxyTest,
): string[] {
  const headers = { 'x-forwarded-for': forwardedFor?.split(',').map(plainAddress).join(',') }
  const request = { headers, socket: { remoteAddress: peer } } as unknown as IncomingMessage
  return proxyAddr().all(request, trust)
}

/** Without the port that some proxies add, and without IPv6's wrapping of IPv4. */
export function plainAddress(address: string): string {
  const text = address.trim()
  if (!text.includes(':') && !text.startsWith('[')) return text
  const [, ipv4, ipv6] =
    /^(?:::ffff:)?(\d+\.[\d.]+)(?::\d+)?$|^\[(.+)\](?::\d+)?$/i.exec(text) ?? []
  return ipv4 ?? ipv6 ?? text
}

/** Of a list that proxies append to, the entry of the farthest of `hops` trusted ones. */
export function forwardedValue(header: string | undefined, hops: number): string | undefined {
  const values = header?.split(',') ?? []
  return values[Math.max(values.length - hops, 0)]?.trim().toLowerCase() || undefined
}
