import { Progress, type Turn } from './turn.js'

/**
 * What `socket._httpMessage` shows while the lane owes a reply. Shutdown libraries and
 * `'clientError'` listeners read that field to tell a busy socket, and to ask it to close.
 */
export class ReplyStandIn {
  closes = false

  constructor(private readonly replies: { readonly first: Turn | undefined }) {}

  get headersSent(): boolean {
    return this.replies.first?.progress !== Progress.Waiting
  }

  get _headerSent(): boolean {
    return this.headersSent
  }

  get writableEnded(): boolean {
    return this.replies.first === undefined
  }

  get finished(): boolean {
    return this.writableEnded
  }

  setHeader(name: string, value: unknown): this {
    this.closes ||= /^connection$/i.test(name) && /\bclose\b/i.test(String(value))
    return this
  }
}
