import { Context } from '../../context/context.js'
import type { Middleware, MiddlewareRef } from '../declare/handler-types.js'
import { expire, recoverWith } from '../steps/failure.js'
import {
  afterStep,
  beforeStep,
  contextStep,
  finalStep,
  middlewareStep,
  scopeStep,
} from '../steps/links.js'
import type { Action, Chain, Link, Step } from '../steps/request-state.js'
import { callHook } from '../steps/slips.js'
import type { Mount } from './mount.js'

/** What a route puts between its groups and its action. */
interface OwnSteps {
  /** Runs before `use`. */
  readonly gate?: Link | undefined
  readonly use?: readonly MiddlewareRef[]
  readonly needsNode?: boolean | undefined
}

/** Wraps an action in its own steps, and then in the hooks and middleware of each group, inside out. */
export function compileChain(mount: Mount, action: Action, own: OwnSteps = {}): Chain {
  let { needsNode = false } = own
  const outward = mount.lineage.map(({ group }) => group.hooks).reverse()
  const recover = recoverWith(outward.flatMap(({ onError }) => onError))
  const finishHooks = outward.flatMap(({ onFinish }) => onFinish)
  const scoped = (step: Step): Step => (finishHooks.length === 0 ? step : scopeStep(step))
  let run = scoped(finalStep(action, recover))
  const wrap = (list: readonly Middleware[]): void => {
    for (const middleware of list.toReversed())
      run = middlewareStep(middleware, scoped(run), recover)
    needsNode ||= list.some((middleware) => middleware.node)
  }

  wrap(mount.resolve(own.use ?? []))
  if (own.gate) run = own.gate(run, recover)
  for (const wrapper of mount.wrappers.toReversed()) {
    const { before, after } = wrapper.group.hooks
    for (const hook of before.toReversed())
      run = beforeStep((state) => callHook(state, hook, hook, true), run, recover)
    for (const hook of after) run = afterStep((state) => callHook(state, hook, hook), run, recover)
    wrap(wrapper.resolve(wrapper.group.middleware))
  }
  if (mount.contextClass !== Context) run = contextStep(run, recover)
  return {
    run,
    recover,
    expire,
    formatters: outward.flatMap(({ formatError }) => formatError),
    finishHooks,
    needsNode,
  }
}
