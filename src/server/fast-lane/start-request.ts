import { AsyncResource } from 'node:async_hooks'
import { HeadFlag } from '../../router/slots.js'
import type { FastExchange } from './fast-exchange.js'
import type { LaneParts, RequestHost } from './host.js'
import { NodeTurn } from './node-turn.js'
import type { RequestHead } from './request-head.js'

/** False, having done nothing, if the request needs Node's objects. */
export function startBare(host: RequestHost, exchange: FastExchange, head: RequestHead): boolean {
  const { dispatcher, rules, pass } = host.lane
  if (rules.needsNodeObjects(head)) return false
  // Asking who takes an upgrade has overwritten the scan's match.
  // eslint-disable-next-line @typescript-eslint/unbound-method
  const run = head.has(HeadFlag.OffersUpgrade) ? dispatcher.dispatch : dispatcher.dispatchScanned
  host.replies.add(exchange)
  if (exchange.runInAsyncScope(run, dispatcher, exchange, pass)) return true
  host.replies.withdraw()
  return false
}

/** In the exchange's scope, since an agent may enter a context and never leave it. */
export function startWithNodeObjects(
  host: RequestHost,
  exchange: FastExchange,
  head: RequestHead,
): NodeTurn {
  return exchange.runInAsyncScope(() => {
    const turn = new NodeTurn(host, head, exchange.isAtLimit)
    turn.start(exchange.wholeBodyText())
    return turn
  })
}

/** Runs work in a copy of the server's async context, which `enterWith` would change for good. */
export function inScopeOfItsOwn<Result>({ scope }: LaneParts, work: () => Result): Result {
  return scope.runInAsyncScope(() => new AsyncResource('LARIX_CONNECTION')).runInAsyncScope(work)
}
