import type { PeerCertificate, TLSSocket } from 'node:tls'
import { addressChain, forwardedValue, plainAddress } from '../../http/proxy.js'
import type { Exchange } from '../exchange.js'
import type { Settings } from '../settings.js'

/** The scheme and authority of an absolute-form target. */
export const ABSOLUTE_FORM = /^https?:\/\/(?:[^/?#]*@)?([^/?#]*)/i

export function clientAddress(exchange: Exchange, { trust }: Settings): string {
  const peer = plainAddress(exchange.remoteAddress ?? '')
  return trust ? addressChain(peer, exchange.header('x-forwarded-for'), trust).at(-1)! : peer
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
  return (exchange.socket as Partial<TLSSocket> | undefined)?.encrypted ? 'https' : 'http'
}

export function clientCertificate(exchange: Exchange): PeerCertificate | undefined {
  const socket = exchange.socket as TLSSocket | undefined
  return socket?.authorized ? socket.getPeerCertificate() : undefined
}

function forwarded(exchange: Exchange, { trust }: Settings, name: string): string | undefined {
  if (trust === undefined) return undefined
  const header = exchange.header(name)
  const peer = plainAddress(exchange.remoteAddress ?? '')
  if (header === undefined || !trust(peer, 0)) return undefined
  const hops = addressChain(peer, exchange.header('x-forwarded-for'), trust).length - 1
  return forwardedValue(header, Math.max(hops, 1))
}
