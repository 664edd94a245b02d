/** How far a reply has come. */
export const enum Progress {
  Waiting,
  Begun,
  Ended,
  /** It failed part-way, so the connection must be cut when its turn comes. */
  Cut,
}

/** One request's place among the replies of its connection. */
export interface Turn {
  readonly progress: Progress
  /** The connection ends after this reply. */
  readonly closes: boolean
  /** All of the reply is on its way, though the turn has not ended. */
  readonly isWritten?: boolean
  /** Whether it wants `finish` also when all goes well. */
  readonly isWatched: boolean
  /** The replies before it have ended, so it may write. */
  takeTurn(): void
  /** Another request has been pipelined behind it. */
  follow?(): void
  /** The socket has room again. */
  drain(): void
  /** Closes the socket so that the client cannot take the reply for whole. */
  cut(): void
  /** The reply has left, or never will. */
  finish(aborted: boolean): void
  /** The socket's own time-out has passed. True if someone has taken charge of that. */
  timeOut(): boolean
}

/** Takes a request's body as it arrives. */
export interface BodySink {
  /** After false, the connection reads no more until the sink asks for it. */
  pushBody(chunk: Buffer): boolean
  /** With the names and values of the trailers, in turn. */
  endBody(trailers: string[]): void
  /** The rest will never come. */
  dropBody(): void
}
