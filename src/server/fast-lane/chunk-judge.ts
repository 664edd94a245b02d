/** The undocumented binding of llhttp that `node:http` uses. */
interface Parser extends Record<number, unknown> {
  maxHeaderPairs: number
  initialize(type: number, resource: object, maxHeaderSize: number, leniency: number): void
  execute(bytes: Buffer): number | (Error & { reason?: string })
  close(): void
}

interface ParserClass {
  new (): Parser
  readonly REQUEST: number
  readonly kOnHeaders: number
  readonly kOnHeadersComplete: number
  readonly kOnMessageComplete: number
}

export interface TrailerLimits {
  readonly maxHeaderSize: number
  /** 0 for any number. */
  readonly maxHeaders: number
}

const HEAD = 'PUT / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n'

export function parserClass(): ParserClass | undefined {
  const common = process.getBuiltinModule('_http_common') as
    { HTTPParser?: ParserClass } | undefined
  return common?.HTTPParser
}

/**
 * llhttp, brought to the point of a chunked body that the lane has reached. A request that is being
 * served cannot be handed over, so this is how llhttp still judges all but the plainest framing.
 */
export class ChunkJudge {
  /** Names and values in turn. */
  readonly trailers: string[] = []
  isDone = false
  private readonly parser: Parser

  constructor({ maxHeaderSize, maxHeaders }: TrailerLimits, isAfterData: boolean) {
    const Class = parserClass()!
    const parser = (this.parser = new Class())
    parser.maxHeaderPairs = 2 * maxHeaders
    parser.initialize(Class.REQUEST, {}, maxHeaderSize, 0)
    parser[Class.kOnHeaders] = (fields: string[]) => void this.trailers.push(...fields)
    parser[Class.kOnHeadersComplete] = () => 0
    parser[Class.kOnMessageComplete] = () => void (this.isDone = true)
    parser.execute(Buffer.from(isAfterData ? `${HEAD}1\r\n.` : HEAD))
  }

  /** Gives the error that `node:http` would report for these bytes, if any. */
  read(bytes: Buffer): Error | undefined {
    const result = this.parser.execute(bytes)
    if (typeof result === 'number') return undefined
    return Object.assign(result, {
      message: `Parse Error: ${result.reason}`,
      rawPacket: Buffer.from(bytes),
    })
  }

  close(): void {
    this.parser.close()
  }
}
