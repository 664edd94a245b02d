import type { RouteInfo } from '../../context/callbacks.js'
import type { Settings } from '../../context/settings.js'
import type { UrlParams, UrlQuery } from '../../context/url-values.js'
import { noop } from '../../http/promises.js'
import type { RouteDefinition } from '../declare/declarations.js'
import type { Handler, Middleware } from '../declare/handler-types.js'
import { hasScopeOptions } from '../declare/option-names.js'
import type { ContextClass } from '../declare/option-types.js'
import { joinPath } from '../declare/prefixes.js'
import { type Refusal, refusalAction, untypedBodyGate } from '../steps/refusals.js'
import type { Action, Chain, Destination, Link } from '../steps/request-state.js'
import type { Tasks } from '../steps/tasks.js'
import { enforceResponses, validateInput } from '../steps/validation.js'
import { upgradeAction } from '../steps/websocket/handshake.js'
import type { OpenSockets } from '../steps/websocket/open-sockets.js'
import { compileChain } from './chain.js'
import { describeRoute } from './describe.js'
import { mergeSettings } from './inherit.js'
import { mediaOf, type RouteMedia } from './media.js'
import type { Mount } from './mount.js'

/** What an endpoint needs of its app. */
export interface EndpointOwner {
  /** Goes up when a group changes, which outdates what was compiled. */
  readonly revision: number
  readonly tasks: Tasks
  readonly sockets: OpenSockets
  urlFor(name: string, params?: UrlParams, query?: UrlQuery, from?: Mount): string
  /** A mount's chain for a handler with no steps of its own. Being shared, it stays in the cache. */
  plainChain(mount: Mount): Chain
  /** The types that the handlers of this route's method and path consume between them. */
  consumedAt(endpoint: RouteEndpoint): string
}

/** Where a request can go. As it is, it serves the router's own replies in one group. */
export class Endpoint implements Destination {
  // What each request reads comes first, and so shares a cache line.
  #revision = -1
  #chain: Chain | undefined = undefined
  readonly contextClass: ContextClass

  constructor(
    protected readonly app: EndpointOwner,
    readonly mount: Mount,
    readonly settings: Settings = mount.settings,
    readonly handler: Handler = noop,
  ) {
    this.contextClass = mount.contextClass
  }

  /** Compiled at the first request, and after a change. Requests in flight keep the old one. */
  get chain(): Chain {
    const { revision } = this.app
    if (this.#revision !== revision) {
      this.#chain = this.compile()
      this.#revision = revision
    }
    return this.#chain!
  }

  get route(): RouteInfo | undefined {
    return undefined
  }

  get produces(): readonly string[] {
    return this.mount.media.produces
  }

  isOfferedByGroup(type: string): boolean {
    return this.mount.media.produces.includes(type)
  }

  get services(): Mount {
    return this.mount
  }

  urlFor(name: string, params?: UrlParams, query?: UrlQuery): string {
    return this.app.urlFor(name, params, query, this.mount)
  }

  prepareTask(path: string, data: unknown): () => void {
    return this.app.tasks.prepare(path, data)
  }

  protected compile(): Chain {
    return this.app.plainChain(this.mount)
  }
}

/** One method of one route at one mount. */
export class RouteEndpoint extends Endpoint {
  readonly pattern: string
  readonly media: RouteMedia
  #described: { readonly revision: number; readonly info: RouteInfo } | undefined = undefined

  constructor(
    app: EndpointOwner,
    mount: Mount,
    readonly definition: RouteDefinition,
    readonly method: string,
  ) {
    const { options, handler, pattern } = definition
    const { settings } = mount
    super(
      app,
      mount,
      hasScopeOptions(options) ? mergeSettings(settings, options) : settings,
      handler,
    )
    this.pattern = joinPath(mount.prefix, pattern)
    this.media = mediaOf(options, mount.media, !definition.socket && !this.servesFiles)
  }

  /** Whether its handler is `serveStatic`, which gives way to other routes where it has no file. */
  get servesFiles(): boolean {
    return 'servesFiles' in this.handler
  }

  /** A route that takes no part in negotiation, such as one for files, still has errors. */
  override get produces(): readonly string[] {
    const { produces } = this.media
    return produces.length > 0 || this.definition.options.produces ? produces : super.produces
  }

  override get route(): RouteInfo {
    const { revision } = this.app
    if (this.#described?.revision !== revision) {
      this.#described = { revision, info: describeRoute(this) }
    }
    return this.#described.info
  }

  protected override compile(): Chain {
    const { options, socket } = this.definition
    const { use = [], responses } = options
    const needsNode = Boolean(options.node) || isNodeHandler(this.handler)
    let action = socket ? upgradeAction(socket, this.app.sockets) : callHandler
    if (this.settings.enforceResponses && responses) action = enforceResponses(responses, action)
    action = validateInput(options, action)
    if (this.media.consumes.length > 0)
      return compileChain(this.mount, action, { use, ...this.bodyGate(needsNode) })
    if (action === callHandler && use.length === 0 && !needsNode) return super.compile()
    return compileChain(this.mount, action, { use, needsNode })
  }

  private bodyGate(needsNode: boolean): { gate: Link; needsNode: boolean } {
    const own = this.mount.refusalHandler(415)
    const refuse = refusalAction(415, own)
    const gate = untypedBodyGate((state) => {
      state.reply.setHeader('accept', this.app.consumedAt(this))
      return refuse(state)
    })
    return { gate, needsNode: needsNode || isNodeHandler(own) }
  }
}

/** One kind of refusal at one mount. */
export class RefusalEndpoint extends Endpoint {
  constructor(
    app: EndpointOwner,
    mount: Mount,
    private readonly status: Refusal,
  ) {
    super(app, mount)
  }

  protected override compile(): Chain {
    const own = this.mount.refusalHandler(this.status)
    return compileChain(this.mount, refusalAction(this.status, own), {
      needsNode: isNodeHandler(own),
    })
  }
}

/** A handler made by fromNode() says so itself. */
function isNodeHandler(handler: Middleware | undefined): boolean {
  return Boolean(handler?.node)
}

export const callHandler: Action = ({ handler, ctx }) => handler(ctx)
