import type { WebSocket } from 'ws'

const MAX_MESSAGES = 1000
const MAX_BYTES = 1024 * 1024

/** Calls the listeners of an event, and says whether there were any. */
export type Deliver = (event: string | symbol, args: unknown[]) => boolean

/** Keeps the messages that come while a socket's handler is not listening for them yet. */
export class EarlyEvents {
  /** The arguments of each event. */
  private readonly messages: unknown[][] = []
  private close: unknown[] | undefined = undefined
  private bytes = 0
  private isHolding = true
  private isHandlerRunning = true
  private hasCloseListener = false
  private hasPaused = false

  constructor(
    private readonly socket: WebSocket,
    private readonly deliver: Deliver,
  ) {
    socket.on('newListener', (event: string | symbol) => {
      this.hasCloseListener ||= event === 'close'
      // The listener is added only after this event.
      if (this.isHolding) queueMicrotask(() => this.release())
    })
  }

  /** Whether it has taken charge of the event. */
  hold(event: string | symbol, args: unknown[]): boolean {
    if (!this.isHolding || (event !== 'message' && event !== 'close')) return false
    if (event === 'close') {
      this.close = args
    } else {
      this.messages.push(args)
      this.bytes += sizeOf(args)
    }
    this.release()
    return true
  }

  handlerEnded(): void {
    this.isHandlerRunning = false
    this.release()
  }

  private release(): void {
    const { socket, messages } = this
    // One by one, since a listener added with `once` takes only the first.
    while (messages.length > 0 && socket.listenerCount('message') > 0) {
      const args = messages.shift()!
      this.bytes -= sizeOf(args)
      this.deliver('message', args)
    }
    // A handler that has returned without listening wants no messages, so they may not pile up.
    const isSettled = socket.listenerCount('message') > 0 || this.isFull || this.close !== undefined
    if (!this.isHandlerRunning && isSettled) {
      this.isHolding = false
      messages.length = this.bytes = 0
    }
    if (this.isFull !== this.hasPaused) {
      this.hasPaused = this.isFull
      if (this.hasPaused) socket.pause()
      else socket.resume()
    }
    // The close waits for the messages before it, unless the handler listens for it alone.
    const { close } = this
    if (close && (messages.length === 0 || this.hasCloseListener)) {
      this.close = undefined
      this.deliver('close', close)
    }
  }

  private get isFull(): boolean {
    return this.messages.length >= MAX_MESSAGES || this.bytes > MAX_BYTES
  }
}

/** The data is a Buffer, or what `binaryType` asks for. */
function sizeOf([data]: readonly unknown[]): number {
  const parts = [data].flat() as { byteLength?: number; size?: number }[]
  return parts.reduce((sum, part) => sum + (part.byteLength ?? part.size ?? 0), 0)
}
