import type { RouteInfo } from '../context/route-info.js'
import { mergeSettings, type Settings } from '../context/settings.js'
import type { RequestState } from '../context/state.js'
import type { Target, UrlParams, UrlQuery } from '../context/target.js'
import { andThen, noop } from '../http/promises.js'
import type { RouteDefinition } from './blueprint.js'
import { describeRoute } from './describe.js'
import { expire, type Recover, recoverWith } from './failure.js'
import type { Handler, Middleware } from './handler.js'
import { mediaOf, type RouteMedia } from './media-routing.js'
import type { ContextClass } from './options.js'
import { joinPath } from './paths.js'
import { afterStep, beforeStep, finalStep, middlewareStep } from './pipeline.js'
import type { Scope } from './scope.js'
import type { Action, Step } from './settle.js'
import { enforceResponses, validateInput } from './validation.js'
import { upgradeAction } from './websocket.js'

type Source =
  | { readonly route: RouteDefinition; readonly method: string; readonly refusal?: undefined }
  | { readonly refusal: () => { action: Action; needsNode: boolean }; readonly route?: undefined }

/** What serves one method of a route at one place, or one kind of refusal in one group. */
export class Endpoint implements Target {
  readonly definition: RouteDefinition | undefined
  readonly method: string
  readonly pattern: string
  readonly media: RouteMedia
  readonly settings: Settings
  readonly contextClass: ContextClass

  /** The compiled chain. Undefined until the first request, and after a change to its groups. */
  run: Step | undefined = undefined
  needsNode = false
  finishHooks: readonly Handler[] = []
  private recover: Recover | undefined = undefined
  private info: RouteInfo | undefined = undefined

  constructor(
    readonly scope: Scope,
    private readonly source: Source,
  ) {
    const { route } = source
    this.definition = route
    this.method = source.refusal ? '' : source.method
    this.pattern = joinPath(scope.prefix, route?.pattern ?? '')
    this.media = mediaOf(route?.options ?? {})
    this.settings = route ? mergeSettings(scope.settings, route.options) : scope.settings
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
    const { scope, definition } = this
    const inward = scope.lineage.map(({ blueprint }) => blueprint)
    const recover = recoverWith(inward.toReversed().flatMap(({ onError }) => onError))
    const { action, needsNode } = this.source.refusal?.() ?? this.routeAction(definition!)
    this.needsNode = needsNode

    let step = finalStep(action, recover)
    const wrap = (list: readonly Middleware[]): void => {
      for (const middleware of list.toReversed()) step = middlewareStep(middleware, step, recover)
      this.needsNode ||= list.some((middleware) => middleware.node)
    }
    wrap(scope.resolve(definition?.options.use ?? []))
    for (const wrapper of scope.wrappers.toReversed()) {
      const { before, after, middleware } = wrapper.blueprint
      for (const hook of before.toReversed())
        step = beforeStep(({ ctx }) => hook(ctx), step, recover)
      for (const hook of after) step = afterStep(({ ctx }) => hook(ctx), step, recover)
      wrap(wrapper.resolve(middleware))
    }
    const { onStart, onEnd } = this.contextClass.prototype as { onStart?: unknown; onEnd?: unknown }
    if (onStart || onEnd) step = beforeStep(startContext, step, recover)

    this.finishHooks = inward.toReversed().flatMap(({ onFinish }) => onFinish)
    this.recover = recover
    scope.site.remember(this)
    return (this.run = step)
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

  private routeAction({ handler, options, socket }: RouteDefinition): {
    action: Action
    needsNode: boolean
  } {
    let action: Action = socket
      ? upgradeAction(socket, this.scope.site)
      : (state) => handler(state.ctx)
    if (this.settings.enforceResponses && options.responses) {
      action = enforceResponses(options.responses, action)
    }
    // A Node handler made by fromNode() says so itself.
    const needsNode = options.node === true || (handler as Middleware).node === true
    return { action: validateInput(options, action), needsNode }
  }
}

/** Runs the hooks of a Context subclass. */
function startContext(state: RequestState): unknown {
  const { ctx } = state
  state.watch()
  state.defer(() => ctx.onEnd?.())
  return andThen(ctx.onStart?.(), noop)
}
