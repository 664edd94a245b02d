import type { ServerResponse } from 'node:http'
import { mergeVary } from '../../http/header-list.js'
import { noop } from '../../http/promises.js'
import type { Outgoing } from './outgoing.js'

type Method = (...args: unknown[]) => unknown

/**
 * Lets Node code write the reply itself. If it does, the headers that middleware has set go out
 * with it, and its status and size become those of the request.
 */
export function lendToNode(reply: Outgoing, res: ServerResponse): void {
  const { lifetime } = reply
  ignoreSecondReply(res)
  wrap(res, 'writeHead', (writeHead) => (...args) => {
    if (lifetime.isSent) return writeHead(...args)
    addMissingHeaders(reply, res)
    const result = writeHead(...args)
    lifetime.watch()
    reply.sealByNode(res.statusCode)
    return result
  })

  for (const name of ['write', 'end']) {
    wrap(res, name, (write) => (chunk, ...rest) => {
      const sizeBefore = reply.size
      const result = write(chunk, ...rest)
      const isBody = typeof chunk === 'string' || chunk instanceof Uint8Array
      if (isBody && reply.isNodeReply && reply.request.method !== 'HEAD') {
        // Not added to the present size: HTTP/2's end() calls write().
        reply.setSize(sizeBefore + Buffer.byteLength(chunk, rest[0] as BufferEncoding))
      }
      return result
    })
  }
}

/**
 * V8 makes a function that is assigned straight to a property in the old generation, where it would
 * keep its whole request alive until the next full collection.
 */
function wrap(res: ServerResponse, name: string, around: (method: Method) => Method): void {
  const methods = res as unknown as Record<string, Method | undefined>
  const method = methods[name]?.bind(res)
  if (method) methods[name] = around(method)
}

/**
 * A deadline or an error may answer in a Node handler's place. Node would throw at the handler's
 * own reply, and from a callback that ends the process.
 */
function ignoreSecondReply(res: ServerResponse): void {
  for (const name of ['appendHeader', 'removeHeader', 'setHeader', 'setHeaders', 'writeHead']) {
    wrap(
      res,
      name,
      (method) =>
        (...args) =>
          res.headersSent ? res : method(...args),
    )
  }
  res.on('error', noop)
}

function addMissingHeaders({ headers }: Outgoing, res: ServerResponse): void {
  for (const name of new Set(headers.lines.filter((_, index) => index % 2 === 0))) {
    const own = [res.getHeader(name) ?? []].flat().map(String)
    const values = [...headers.get(name), ...own]
    if (name === 'vary') res.setHeader(name, mergeVary(values))
    else if (name === 'set-cookie') res.setHeader(name, values)
    else if (own.length === 0) res.setHeader(name, values.length === 1 ? values[0]! : values)
  }
}
