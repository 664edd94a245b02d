import { type OwnBytes, snapshot, snapshotBody } from '../bytes.js'
import type { Descriptor } from './descriptor.js'
import type { LaneSocket } from './intake.js'
import { Outbox, type Sender } from './outbox.js'

/** Takes the parts of a reply. It keeps no bytes that their owner may change afterwards. */
export interface Writer {
  /** One byte for each character. */
  text(text: string): void
  bytes(bytes: Uint8Array, isWholeBody: boolean): void
  /** Ends the head with the Content-Length, and adds the body as UTF-8. Gives that length. */
  reply(head: string, body: string): number
}

export interface OutputListener {
  /** All that was written so far is with the kernel, or in the socket's queue. */
  onFlushed(): void
  /** One of the writes in the socket's queue is over. */
  onWritten(error: Error | null | undefined): void
}

/** Up to here, copying bytes costs less than leaving the batch to send them. */
const MAX_GATHERED_BYTES = 32 * 1024

export function lengthLine(length: number): string {
  return 'content-length: ' + length + '\r\n\r\n'
}

/** What is written to one socket: through the outbox, and through Node what the kernel leaves. */
export class Output implements Writer, Sender {
  isInOutbox = false
  /** About how many bytes it has in the outbox. */
  size = 0
  /** How many writes have gone to the socket's queue. */
  queuedWrites = 0
  private onWritten: OutputListener['onWritten'] | undefined = undefined

  constructor(
    private readonly outbox: Outbox,
    private readonly socket: LaneSocket,
    private readonly descriptor: Descriptor | undefined,
    private readonly listener: OutputListener,
  ) {}

  get freeDescriptor(): number {
    const { descriptor, socket } = this
    return descriptor !== undefined && this.isOpen && socket.writableLength === 0
      ? descriptor.number
      : -1
  }

  /** A socket that was sent to another process still calls itself writable. */
  get isOpen(): boolean {
    return this.socket.writable && this.socket._handle !== null
  }

  text(text: string): void {
    if (text.length > MAX_GATHERED_BYTES) return this.bytes(Buffer.from(text, 'latin1'), true)
    this.outbox.addText(this, text)
    this.size += text.length
  }

  bytes(bytes: Uint8Array, isWholeBody: boolean): void {
    if (bytes.length <= MAX_GATHERED_BYTES) {
      this.outbox.addBytes(this, bytes)
      this.size += bytes.length
      return
    }
    const sent = this.outbox.sendWith(this, bytes)
    this.descriptor?.countWritten(sent)
    if (sent === bytes.length) return
    this.queue(isWholeBody ? snapshotBody(bytes, sent) : snapshot(bytes, sent))
  }

  reply(head: string, body: string): number {
    if (!Outbox.fits(head, body)) return replyInParts(this, head, body)
    const length = this.outbox.addReply(this, head, body)
    this.size += head.length + length
    return length
  }

  flush(): void {
    if (this.isInOutbox) this.outbox.flush()
  }

  enterOutbox(): void {
    this.isInOutbox = true
  }

  leaveOutbox(output: Buffer, sent: number, start: number, end: number): void {
    const { socket } = this
    this.isInOutbox = false
    this.size = 0
    this.descriptor?.countWritten(sent)
    if (start < end) this.queue(snapshot(output, start, end))
    else if (socket.timeout) socket._unrefTimer()
    this.listener.onFlushed()
  }

  private queue(bytes: OwnBytes): void {
    if (!this.isOpen) return
    this.queuedWrites++
    this.onWritten ??= (error) => this.listener.onWritten(error)
    this.socket.write(bytes, 'latin1', this.onWritten)
  }
}

/** The parts of a reply that waits for those before it. */
export class HeldOutput implements Writer {
  private readonly parts: OwnBytes[] = []

  text(text: string): void {
    this.parts.push(text)
  }

  bytes(bytes: Uint8Array, isWholeBody: boolean): void {
    this.parts.push(isWholeBody ? snapshotBody(bytes) : snapshot(bytes))
  }

  reply(head: string, body: string): number {
    return replyInParts(this, head, body)
  }

  moveTo(writer: Writer): void {
    for (const part of this.parts) {
      if (typeof part === 'string') writer.text(part)
      else writer.bytes(part, true)
    }
  }
}

function replyInParts(writer: Writer, head: string, body: string): number {
  const bytes = Buffer.from(body)
  writer.text(head + lengthLine(bytes.length))
  writer.bytes(bytes, true)
  return bytes.length
}
