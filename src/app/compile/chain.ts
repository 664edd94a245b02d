import { Context } from '../../context/context.js'
import type { Middleware, MiddlewareRef } from '../declare/handler-types.js'
import { expire, recoverWith } from '../steps/failure.js'
import { afterStep, beforeStep, contextStep, finalStep, middlewareStep } from '../steps/links.js'
import type { Action, Chain } from '../steps/request-state.js'
import type { Mount } from './mount.js'

/** Wraps an action in `use`, and then in the hooks and middleware of each group, inside out. */
export function compileChain(
  mount: Mount,
  action: Action,
  use: readonly MiddlewareRef[] = [],
  needsNode = false,
): Chain {
  const outward = mount.lineage.map(({ group }) => group.hooks).reverse()
  const recover = recoverWith(outward.flatMap(({ onError }) => onError))
  let run = finalStep(action, recover)
  const wrap = (list: readonly Middleware[]): void => {
    for (const middleware of list.toReversed()) run = middlewareStep(middleware, run, recover)
    needsNode ||= list.some((middleware) => middleware.node)
  }

  wrap(mount.resolve(use))
  for (const wrapper of mount.wrappers.toReversed()) {
    const { before, after } = wrapper.group.hooks
    for (const hook of before.toReversed()) run = beforeStep(({ ctx }) => hook(ctx), run, recover)
    for (const hook of after) run = afterStep(({ ctx }) => hook(ctx), run, recover)
    wrap(wrapper.resolve(wrapper.group.middleware))
  }
  if (mount.contextClass !== Context) run = contextStep(run, recover)
  return {
    run,
    expire: (state, error) => expire(state, error, recover),
    finishHooks: outward.flatMap(({ onFinish }) => onFinish),
    needsNode,
  }
}
