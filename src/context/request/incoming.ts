import { type Cookies, parseCookies, verifyCookies } from '../../http/cookies.js'
import { type Fields, parseUrlEncoded } from '../../http/url-encoded.js'
import type { Params, ParamsLayout } from '../../router/params.js'
import { pathEnd } from '../../router/path.js'
import { Slot } from '../../router/slots.js'
import type { Exchange } from '../exchange.js'
import type { Settings } from '../settings.js'
import { BodyParser } from './body/parse.js'
import { clientAddress } from './remote.js'

/** A layout reads a typed array, and making one for each request would cost more than the rest. */
const scratchSlots = new Int32Array(Slot.Verdict)

/** What was asked. Each value is computed on first use, and stays readable for good. */
export class Incoming {
  readonly exchange: Exchange
  readonly settings: Settings
  #method: string
  /** The URL that was routed, if it is not the exchange's own. */
  #url: string | undefined = undefined
  #layout: ParamsLayout | undefined = undefined
  #captures: number[] | undefined = undefined
  #params: Params | undefined = undefined
  #query: Fields<string> | undefined = undefined
  #cookies: Cookies | undefined = undefined
  #signedCookies: Cookies | undefined = undefined
  #ip: string | undefined = undefined
  #input: object | undefined = undefined
  #parser: BodyParser | undefined = undefined

  constructor(exchange: Exchange, settings: Settings) {
    this.exchange = exchange
    this.settings = settings
    this.#method = exchange.method
  }

  /** Keeps where a lookup found the params, before the next one overwrites `slots`. */
  setCaptures(layout: ParamsLayout, slots: Int32Array): void {
    this.#layout = layout
    if (layout.count === 0) return
    const captures = (this.#captures = new Array<number>(1 + 2 * layout.count))
    for (let index = 0; index < captures.length; index++) {
      captures[index] = slots[Slot.Decoded + index]!
    }
  }

  /** For a request that was routed in full, and perhaps rewritten. */
  setRouted(method: string, url: string, params: Params): void {
    this.#method = method
    this.#url = url
    this.#params = params
  }

  setInput(input: object): void {
    this.#input = input
  }

  get method(): string {
    return this.#method
  }

  get url(): string {
    return this.#url ?? this.exchange.url
  }

  get path(): string {
    const { url } = this
    return url.slice(0, pathEnd(url))
  }

  get params(): Params {
    return (this.#params ??= this.#readParams())
  }

  get query(): Fields<string> {
    return (this.#query ??= parseQuery(this.url, this.settings))
  }

  get cookies(): Cookies {
    return (this.#cookies ??= parseCookies(this.exchange.header('cookie')))
  }

  get signedCookies(): Cookies {
    return (this.#signedCookies ??= verifyCookies(this.cookies, this.settings.cookieSecrets))
  }

  get ip(): string {
    return (this.#ip ??= clientAddress(this.exchange, this.settings))
  }

  /** What the route's schemas made of the request. */
  get input(): object {
    return (this.#input ??= {})
  }

  get parser(): BodyParser {
    return (this.#parser ??= new BodyParser(this.exchange, this.settings))
  }

  #readParams(): Params {
    const captures = this.#captures
    if (captures !== undefined) {
      for (let index = 0; index < captures.length; index++) {
        scratchSlots[Slot.Decoded + index] = captures[index]!
      }
    }
    return this.#layout!.read(this.url, scratchSlots)
  }
}

function parseQuery(url: string, { limits }: Settings): Fields<string> {
  const start = pathEnd(url)
  const fragment = url.indexOf('#', start)
  const query = url.slice(start + 1, fragment === -1 ? url.length : fragment)
  return parseUrlEncoded(query, 'query', limits.keys)
}
