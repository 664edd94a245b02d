import type { AsyncResource } from 'node:async_hooks'
import type { Server } from 'node:http'
import type { Dispatcher } from '../dispatcher.js'
import type { NodeObjectMaker } from '../node-objects.js'
import type { Peer } from '../peer.js'
import type { HeadWriter } from './head-writer.js'
import type { LaneSocket } from './intake.js'
import type { Outbox } from './outbox.js'
import type { Replies } from './replies.js'
import type { HeadScanner } from './request-head.js'
import type { LaneRules } from './rules.js'
import type { BodySink } from './turn.js'

/** What all requests of one server's lane share. */
export interface LaneParts {
  readonly server: Server
  readonly dispatcher: Dispatcher
  readonly scanner: HeadScanner
  readonly heads: HeadWriter
  readonly outbox: Outbox
  readonly nodeObjects: NodeObjectMaker
  readonly rules: LaneRules
  /** Given if the server has other listeners for what no route takes. */
  readonly pass: (() => void) | undefined
  /** The async context in which the server was started, which each request inherits. */
  readonly scope: AsyncResource
}

/** What a request needs of its connection. */
export interface RequestHost {
  readonly lane: LaneParts
  readonly socket: LaneSocket
  readonly peer: Peer
  readonly replies: Replies
  wantBody(sink: BodySink): void
  takeNoMoreRequests(): void
}
