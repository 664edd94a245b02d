import { Context } from '../context/context.js'
import type { Exchange } from '../context/exchange.js'
import { sendReply } from '../context/reply/send.js'
import type { RequestState } from '../context/state.js'
import { NativeEngine } from '../router/native-engine.js'
import { Slot } from '../router/slots.js'
import { certainId, type RouteTable } from '../router/table.js'
import type { Dispatcher } from '../server/dispatcher.js'
import { isObserved, observe } from './pipeline/diagnostics.js'
import type { Endpoint } from './pipeline/endpoint.js'
import { answerError } from './pipeline/failure.js'
import type { Choice } from './routing/media-routing.js'
import { type Resolution, Resolver } from './routing/resolver.js'
import type { Site } from './site.js'

/** Takes requests from the transports to their chains. */
export class SiteDispatcher implements Dispatcher {
  readonly scanner: NativeEngine | undefined
  private readonly table: RouteTable<Choice>

  constructor(private readonly site: Site) {
    this.table = site.routes.table
    this.scanner = this.table.engine instanceof NativeEngine ? this.table.engine : undefined
  }

  get isClosing(): boolean {
    return this.site.isClosing
  }

  dispatch(exchange: Exchange, pass?: () => void): boolean {
    let id = -1
    try {
      id = this.table.lookup(exchange.method, exchange.url)
    } catch {
      // The resolver explains what is wrong with the URL.
    }
    const endpoint = this.plainEndpoint(id)
    return endpoint ? this.start(exchange, endpoint, id) : this.dispatchInFull(exchange, pass)
  }

  dispatchScanned(exchange: Exchange, pass?: () => void): boolean {
    const id = certainId(this.table.slots[Slot.Route]!)
    const endpoint = this.plainEndpoint(id)
    return endpoint ? this.start(exchange, endpoint, id) : this.dispatch(exchange, pass)
  }

  takesUpgrade(exchange: Exchange): boolean {
    return new Resolver(this.site, exchange).resolveSocket() !== undefined
  }

  dispatchUpgrade(exchange: Exchange, accept: () => void): boolean {
    const resolver = new Resolver(this.site, exchange)
    const resolution = resolver.resolveSocket()
    if (resolution === undefined) return false
    accept()
    return this.startResolved(exchange, resolver, resolution)
  }

  onSocketRoute(notify: () => void): void {
    this.site.routes.onSocketRoute(notify)
  }

  /** The endpoint of the route that was looked up, unless more than the path has a say. */
  private plainEndpoint(id: number): Endpoint | undefined {
    const { site } = this
    if (id < 0 || !site.routesByPathAlone) return undefined
    const { plain } = site.routes
    const known = plain[id]
    if (known !== undefined) return known
    const { value: choice, hasRest } = this.table.variantOf(id)
    // Filled up to here, since V8 turns an array with a large gap into a dictionary.
    while (plain.length < id) plain.push(undefined)
    // A route for the other spelling of the last slash might beat a catch-all.
    return (plain[id] = hasRest && site.ignoresSlash ? undefined : choice.only)
  }

  private dispatchInFull(exchange: Exchange, pass: (() => void) | undefined): boolean {
    const resolver = new Resolver(this.site, exchange)
    const resolution = resolver.resolve()
    const { fallback } = this.site
    if (!resolution.isUnmatched || (pass ?? fallback) === undefined) {
      return this.startResolved(exchange, resolver, resolution)
    }
    if (exchange.node === undefined) return false
    if (fallback) fallback(exchange.node)
    else pass!()
    return true
  }

  /** The usual way: one handler for the method and path, whose captures are in the table's slots. */
  private start(exchange: Exchange, endpoint: Endpoint, id: number): boolean {
    const state = this.lease(exchange, endpoint)
    if (state === undefined) return false
    const source = this.table.slots
    const layout = this.table.layouts[id]!
    const end = Slot.Captures + 2 * layout.count
    if (state.slots.length < end) state.slots = new Int32Array(end)
    const { slots } = state
    for (let index: number = Slot.Decoded; index < end; index++) slots[index] = source[index]!
    state.layout = layout
    begin(state, endpoint)
    return true
  }

  private startResolved(
    exchange: Exchange,
    { method, url }: Resolver,
    resolution: Resolution,
  ): boolean {
    const { endpoint, headers, mediaType, location, error } = resolution
    const state = this.lease(exchange, endpoint)
    if (state === undefined) return false
    state.method = method
    state.routedUrl = url
    state.params = resolution.params
    for (const name in headers) state.headers.set(name, headers[name]!)
    if ((mediaType ?? location ?? error) !== undefined)
      Object.assign(state.more(), { mediaType, location, error })
    begin(state, endpoint)
    return true
  }

  /** Undefined if the chain needs Node's objects and the transport has none. */
  private lease(exchange: Exchange, endpoint: Endpoint): RequestState | undefined {
    if (endpoint.run === undefined) endpoint.compile()
    if (endpoint.needsNode && exchange.node === undefined) return undefined
    const state = this.site.pool.take()
    state.exchange = exchange
    state.target = endpoint
    state.method = exchange.method
    return state
  }
}

function begin(state: RequestState, endpoint: Endpoint): void {
  try {
    new endpoint.contextClass(state)
  } catch (error) {
    new Context(state)
    state.watch()
    answerError(state, error)
    return conclude(state)
  }
  if (endpoint.finishHooks.length !== 0) state.watch()
  if (isObserved()) observe(state, serve)
  else serve(state)
}

function serve(state: RequestState): void {
  const endpoint = state.target as Endpoint
  const pending = (endpoint.run ?? endpoint.compile())(state)
  if (pending === undefined) conclude(state)
  else void pending.then(() => conclude(state))
}

function conclude(state: RequestState): void {
  if (!state.isSent) sendReply(state)
  state.release()
}
