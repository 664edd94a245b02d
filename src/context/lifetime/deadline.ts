import { HttpError } from '../../http/http-error.js'
import { MAX_DELAY } from '../../http/limits.js'
import type { Lifetime } from './lifetime.js'

/** The timer behind `ctx.setDeadline`. */
export class Deadline {
  private timer: NodeJS.Timeout | undefined = undefined

  constructor(
    private readonly lifetime: Lifetime,
    private readonly expire: (error: Error) => void,
  ) {
    lifetime.onFinish(() => clearTimeout(this.timer))
  }

  set(milliseconds: number): void {
    clearTimeout(this.timer)
    if (milliseconds > MAX_DELAY || this.lifetime.isEnded) return
    this.timer = setTimeout(() => {
      const message = `The request took longer than ${milliseconds} ms`
      this.expire(new HttpError(503, message, { code: 'timeout' }))
    }, milliseconds)
  }
}
