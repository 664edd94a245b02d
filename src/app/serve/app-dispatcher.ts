import { Context } from '../../context/context.js'
import type { Exchange, NodeObjects } from '../../context/exchange.js'
import { InFlight } from '../../context/lifetime/in-flight.js'
import { sendReply } from '../../context/reply/send.js'
import { Incoming } from '../../context/request/incoming.js'
import { NativeEngine } from '../../router/native-engine.js'
import { Slot } from '../../router/slots.js'
import { certainId } from '../../router/table.js'
import type { Dispatcher } from '../../server/dispatcher.js'
import type { Compiler } from '../compile/compiler.js'
import type { Table } from '../compile/directory.js'
import type { Endpoint } from '../compile/endpoint.js'
import type { Handler, Rewriter } from '../declare/handler-types.js'
import { isObserved, observe } from '../steps/diagnostics.js'
import { answerError } from '../steps/failure.js'
import { RequestState } from '../steps/request-state.js'
import { NearMisses } from './near-misses.js'
import { type Resolution, Resolver } from './resolver.js'

/** Takes requests from the transports to their chains. */
export class AppDispatcher implements Dispatcher {
  readonly scanner: NativeEngine | undefined
  readonly inFlight = new InFlight()
  private readonly table: Table
  private readonly nearMisses: NearMisses
  private readonly rewriters: Rewriter[] = []
  private fallback: ((node: NodeObjects) => void) | undefined = undefined
  #isClosing = false

  constructor(private readonly app: Compiler) {
    this.table = app.routes.table
    this.nearMisses = new NearMisses(app)
    this.scanner = this.table.engine instanceof NativeEngine ? this.table.engine : undefined
  }

  get isClosing(): boolean {
    return this.#isClosing
  }

  setClosing(isClosing: boolean): void {
    this.#isClosing = isClosing
    this.app.sockets.setClosing(isClosing)
    if (!isClosing) this.inFlight.reopen()
  }

  addRewriter(rewriter: Rewriter): void {
    this.rewriters.push(rewriter)
  }

  /** It takes the requests that no route does. */
  setFallback(fallback: (node: NodeObjects) => void): void {
    this.fallback = fallback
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
    return this.resolverFor(exchange).resolveSocket() !== undefined
  }

  dispatchUpgrade(exchange: Exchange, accept: () => void): boolean {
    const resolver = this.resolverFor(exchange)
    const resolution = resolver.resolveSocket()
    if (resolution === undefined) return false
    accept()
    return this.startResolved(exchange, resolver, resolution)
  }

  onSocketRoute(notify: () => void): void {
    this.app.routes.onSocketRoute(notify)
  }

  private plainEndpoint(id: number): Endpoint | undefined {
    return this.rewriters.length === 0 ? this.app.routes.plainEndpoint(id) : undefined
  }

  private resolverFor(exchange: Exchange): Resolver {
    return new Resolver(this.app, this.nearMisses, this.rewriters, exchange)
  }

  private dispatchInFull(exchange: Exchange, pass: (() => void) | undefined): boolean {
    const resolver = this.resolverFor(exchange)
    const resolution = resolver.resolve()
    const { fallback } = this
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
    const state = this.open(exchange, endpoint, endpoint.handler)
    if (state === undefined) return false
    state.request.setCaptures(this.table.layouts[id]!, this.table.slots)
    begin(state, endpoint)
    return true
  }

  private startResolved(
    exchange: Exchange,
    { method, url }: Resolver,
    resolution: Resolution,
  ): boolean {
    const { endpoint, handler = endpoint.handler, params, headers, mediaType } = resolution
    const state = this.open(exchange, endpoint, handler)
    if (state === undefined) return false
    state.request.setRouted(method, url, params)
    state.reply.setMediaType(mediaType, resolution.isForDataOnly)
    for (const name in headers) state.reply.setHeader(name, headers[name]!)
    begin(state, endpoint)
    return true
  }

  /** Undefined if the chain needs Node's objects and the transport has none. */
  private open(exchange: Exchange, endpoint: Endpoint, handler: Handler): RequestState | undefined {
    const { chain, settings } = endpoint
    if (chain.needsNode && exchange.node === undefined) return undefined
    return new RequestState(
      new Incoming(exchange, settings),
      endpoint,
      chain,
      handler,
      this.inFlight,
    )
  }
}

function begin(state: RequestState, endpoint: Endpoint): void {
  try {
    new endpoint.contextClass(state)
  } catch (error) {
    new Context(state)
    state.lifetime.watch()
    // Hooks expect the subclass, so they are left out.
    void answerError(state, error, [])
    return conclude(state)
  }
  if (state.chain.finishHooks.length !== 0) state.lifetime.watch()
  if (isObserved()) observe(state, serve)
  else serve(state)
}

function serve(state: RequestState): void {
  const pending = state.chain.run(state)
  if (pending === undefined) conclude(state)
  else concludeAfter(pending, state)
}

/** Apart from `serve`, where V8 would allocate the closure's scope for every request. */
function concludeAfter(pending: Promise<void>, state: RequestState): void {
  state.reply.keepBody()
  void pending.then(() => conclude(state))
}

function conclude(state: RequestState): void {
  const { reply, lifetime } = state
  if (!lifetime.isSent) sendReply(reply, state)
  lifetime.release()
}
