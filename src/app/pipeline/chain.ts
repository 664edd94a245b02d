import { Context } from '../../context/context.js'
import type { RequestState } from '../../context/state.js'
import { andThen, noop } from '../../http/promises.js'
import type { Handler, Middleware, MiddlewareRef } from '../handler.js'
import type { Scope } from '../structure/scope.js'
import { type Recover, recoverWith } from './failure.js'
import type { Action, Step } from './settle.js'
import { afterStep, beforeStep, finalStep, middlewareStep } from './pipeline.js'

/** All the middleware and hooks around one action, compiled. */
export interface Chain {
  readonly run: Step
  readonly recover: Recover
  readonly finishHooks: readonly Handler[]
  readonly needsNode: boolean
}

export function compileChain(scope: Scope, action: Action, use: readonly MiddlewareRef[]): Chain {
  const outward = scope.lineage.map(({ blueprint }) => blueprint).reverse()
  const recover = recoverWith(outward.flatMap(({ onError }) => onError))
  let run = finalStep(action, recover)
  let needsNode = false
  const wrap = (list: readonly Middleware[]): void => {
    for (const middleware of list.toReversed()) run = middlewareStep(middleware, run, recover)
    needsNode ||= list.some((middleware) => middleware.node)
  }

  wrap(scope.resolve(use))
  for (const wrapper of scope.wrappers.toReversed()) {
    const { before, after, middleware } = wrapper.blueprint
    for (const hook of before.toReversed()) run = beforeStep(({ ctx }) => hook(ctx), run, recover)
    for (const hook of after) run = afterStep(({ ctx }) => hook(ctx), run, recover)
    wrap(wrapper.resolve(middleware))
  }
  if (scope.contextClass !== Context) run = contextStep(run, recover)
  return { run, recover, needsNode, finishHooks: outward.flatMap(({ onFinish }) => onFinish) }
}

/** Runs the hooks of a Context subclass. They may be fields, which only an instance shows. */
function contextStep(inner: Step, recover: Recover): Step {
  const hooked = beforeStep(startContext, inner, recover)
  return (state) => (state.ctx.onStart || state.ctx.onEnd ? hooked(state) : inner(state))
}

function startContext(state: RequestState): unknown {
  const { ctx } = state
  state.watch()
  state.defer(() => ctx.onEnd?.())
  return andThen(ctx.onStart?.(), noop)
}
