import type { IncomingMessage, ServerResponse } from 'node:http'

/** The requests whose clients still wait to be asked for their bodies. */
const waiting = new WeakMap<ServerResponse, () => void>()

/**
 * Answers `Expect: 100-continue` only when the body is first read, so that a request that is
 * refused costs no upload.
 */
export function continueOnFirstRead(req: IncomingMessage, res: ServerResponse): void {
  const { 'content-length': length, 'transfer-encoding': encoding } = req.headers
  const hasNoBody = req.httpVersionMajor === 1 && encoding === undefined && !Number(length)
  if (hasNoBody) return res.writeContinue()

  const ask = (): void => {
    if (waiting.delete(res) && !res.headersSent) res.writeContinue()
  }
  waiting.set(res, ask)
  const read = req.read.bind(req)
  req.read = (size): unknown => {
    ask()
    return read(size)
  }
  // Whoever streams a reply may read the body later, when no 100 can be sent any more.
  const writeHead = res.writeHead.bind(res) as (status: number, ...rest: unknown[]) => typeof res
  res.writeHead = (status: number, ...rest: unknown[]) => {
    if (status < 300) ask()
    return writeHead(status, ...rest)
  }
}

export function askForBody(res: ServerResponse): void {
  waiting.get(res)?.()
}

/** The reply is whole, so a body that nobody has asked for is not wanted. */
export function forgoBody(res: ServerResponse): void {
  waiting.delete(res)
}
