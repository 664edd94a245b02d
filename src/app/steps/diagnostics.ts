import { AsyncResource } from 'node:async_hooks'
import { channel } from 'node:diagnostics_channel'
import type { Context } from '../../context/context.js'
import type { RequestState } from './request-state.js'

/** The message of the channels `larix.request.start`, `.end` and `.error`. */
export interface RequestEvent {
  /** The same object in all events of one request. */
  readonly ctx: Context
  /** The route's path with its params unfilled; `undefined` if none matched. */
  readonly route: string | undefined
  /** What was thrown. Only on `.error`. */
  readonly error?: unknown
}

const started = channel('larix.request.start')
const ended = channel('larix.request.end')
const failed = channel('larix.request.error')

export function isObserved(): boolean {
  return started.hasSubscribers || ended.hasSubscribers
}

/** Publishes a request's start and end. Stores bound to the start channel hold for the chain and the end. */
export function observe(state: RequestState, serve: (state: RequestState) => void): void {
  const event: RequestEvent = { ctx: state.ctx, route: state.target.route?.path }
  started.runStores(event, () => {
    // The end comes from the transport, outside of these stores.
    const scope = new AsyncResource('larix.request')
    state.lifetime.onFinish(() => scope.runInAsyncScope(() => ended.publish(event)))
    serve(state)
  })
}

export function publishError({ ctx, target }: RequestState, error: unknown): void {
  if (failed.hasSubscribers) failed.publish({ ctx, route: target.route?.path, error })
}
