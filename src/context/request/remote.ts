import type { TLSSocket } from 'node:tls'
import { addressChain, forwardedValue, plainAddress } from '../../http/proxy.js'
import type { Exchange } from '../exchange.js'
import type { Settings } from '../settings.js'

/** The scheme and authority of an absolute-form target. */
export const ABSOLUTE_FORM = /^https?:\/\/(?:[^/?#]*@)?([^/?#]*)/i

/** Segments that cannot be read as another origin, nor end the path. */
const PLAIN_PATH = /^(\/[^/\\?#\s]+)+$/

export function clientAddress(exchange: Exchange, { trust, ipHeader }: Settings): string {
  const peer = plainAddress(exchange.remoteAddress ?? '')
  if (trust === undefined) return peer
  if (ipHeader === undefined || ipHeader === 'x-forwarded-for') {
    return addressChain(peer, exchange.header('x-forwarded-for'), trust).at(-1)!
  }
  if (!trust(peer, 0)) return peer
  // A proxy that adds to the header, where it should replace it, puts its own word last.
  const last = exchange.header(ipHeader)?.split(',').at(-1) ?? ''
  const address = plainAddress(/\bfor="?([^";]*)/i.exec(last)?.[1] ?? last)
  return process.getBuiltinModule('node:net').isIP(address) === 0 ? peer : address
}

/** What a trusted proxy cut off the front of the path, or nothing. */
export function forwardedPrefix(exchange: Exchange, settings: Settings): string {
  const entries = exchange.header('x-forwarded-prefix')?.split(',') ?? []
  const hops = entries.length === 0 ? 0 : trustedHops(exchange, settings)
  const prefix = entries[Math.max(entries.length - hops, 0)]?.trim().replace(/\/$/, '') ?? ''
  return PLAIN_PATH.test(prefix) ? prefix : ''
}

export function clientHost(exchange: Exchange, settings: Settings): string {
  const host =
    forwarded(exchange, settings, 'x-forwarded-host') ??
    ABSOLUTE_FORM.exec(exchange.url)?.[1] ??
    exchange.header(':authority') ??
    exchange.header('host')
  return host?.toLowerCase() ?? ''
}

export function clientProtocol(exchange: Exchange, settings: Settings): 'http' | 'https' {
  const said = forwarded(exchange, settings, 'x-forwarded-proto')
  if (said !== undefined) return said === 'https' || said === 'wss' ? 'https' : 'http'
  const socket = exchange.socket as Partial<TLSSocket> | undefined
  return (exchange.isEncrypted ?? socket?.encrypted) ? 'https' : 'http'
}

function forwarded(exchange: Exchange, settings: Settings, name: string): string | undefined {
  const header = settings.trust && exchange.header(name)
  const hops = header === undefined ? 0 : trustedHops(exchange, settings)
  return hops === 0 ? undefined : forwardedValue(header, hops)
}

/** How many trusted proxies the request came through. */
function trustedHops(exchange: Exchange, { trust }: Settings): number {
  const peer = plainAddress(exchange.remoteAddress ?? '')
  if (!trust?.(peer, 0)) return 0
  return Math.max(addressChain(peer, exchange.header('x-forwarded-for'), trust).length - 1, 1)
}
