import type { RouteInfo } from '../../context/route-info.js'
import { mergeSettings, type Settings } from '../../context/settings.js'
import type { RequestState } from '../../context/state.js'
import type { Target, UrlParams, UrlQuery } from '../../context/target.js'
import { noop } from '../../http/promises.js'
import { hasScopeOptions } from '../check-options.js'
import type { Handler, Middleware } from '../handler.js'
import type { ContextClass } from '../options.js'
import { mediaOf, type RouteMedia } from '../routing/media-routing.js'
import type { RouteDefinition } from '../structure/blueprint.js'
import { describeRoute } from '../structure/describe.js'
import { joinPath } from '../structure/paths.js'
import type { Scope } from '../structure/scope.js'
import { upgradeAction } from '../websocket/upgrade.js'
import { type Chain, compileChain } from './chain.js'
import { expire, type Recover } from './failure.js'
import type { Action, Step } from './settle.js'
import { enforceResponses, validateInput } from './validation.js'

type Source =
  | { readonly route: RouteDefinition; readonly method: string; readonly refusal?: undefined }
  | { readonly refusal: () => { action: Action; needsNode: boolean }; readonly route?: undefined }

/** What serves one method of a route at one place, or one kind of refusal in one group. */
export class Endpoint implements Target {
  // What each request reads comes first, and so shares a cache line.
  /** The compiled chain. Undefined until the first request, and after a change to its groups. */
  run: Step | undefined = undefined
  readonly handler: Handler
  readonly settings: Settings
  readonly contextClass: ContextClass
  needsNode = false
  finishHooks: readonly Handler[] = []

  readonly definition: RouteDefinition | undefined
  readonly method: string
  readonly pattern: string
  readonly media: RouteMedia
  private recover: Recover | undefined = undefined
  private info: RouteInfo | undefined = undefined

  constructor(
    readonly scope: Scope,
    private readonly source: Source,
  ) {
    const { route } = source
    this.definition = route
    this.handler = route?.handler ?? noop
    this.method = source.refusal ? '' : source.method
    this.pattern = joinPath(scope.prefix, route?.pattern ?? '')
    this.media = mediaOf(route?.options ?? {})
    this.settings =
      route && hasScopeOptions(route.options)
        ? mergeSettings(scope.settings, route.options)
        : scope.settings
    this.contextClass = scope.contextClass
  }

  get route(): RouteInfo | undefined {
    if (this.definition === undefined) return undefined
    if (this.info === undefined) this.scope.site.remember(this)
    return (this.info ??= describeRoute(this, this.definition))
  }

  get services(): Scope {
    return this.scope
  }

  compile(): Step {
    const { scope, source } = this
    const refusal = source.refusal?.()
    const chain = refusal ? compileChain(scope, refusal.action, []) : this.routeChain(source.route!)
    // A handler made by fromNode() says so itself.
    const isNodeHandler = refusal?.needsNode ?? (this.handler as Middleware).node
    this.needsNode = chain.needsNode || Boolean(isNodeHandler || source.route?.options.node)
    this.finishHooks = chain.finishHooks
    this.recover = chain.recover
    scope.site.remember(this)
    return (this.run = chain.run)
  }

  invalidate(): void {
    this.run = this.info = undefined
  }

  urlFor(name: string, params?: UrlParams, query?: UrlQuery): string {
    return this.scope.site.urls.build(name, params, query, this.scope)
  }

  prepareTask(path: string, data: unknown): () => void {
    return this.scope.site.tasks.prepare(path, data)
  }

  expire(state: RequestState, error: Error): void {
    expire(state, error, this.recover!)
  }

  private routeChain({ options, socket }: RouteDefinition): Chain {
    const { scope } = this
    const { use = [], responses } = options
    let action = socket ? upgradeAction(socket, scope.site) : callHandler
    if (this.settings.enforceResponses && responses) action = enforceResponses(responses, action)
    action = validateInput(options, action)
    if (action !== callHandler || use.length > 0) return compileChain(scope, action, use)
    // Routes with no steps of their own share one chain, which then stays in the cache.
    return scope.site.plainChain(scope, () => compileChain(scope, callHandler, []))
  }
}

const callHandler: Action = ({ target, ctx }) => {
  const { handler } = target as Endpoint
  return handler(ctx)
}
