import { createServer, type RequestListener, type ServerResponse } from 'node:http'
import { GREETING, JSON_TYPE, pretendIo, TEXT_TYPE, unroutedReply } from '../fixtures.js'
import { answerOrder, zodOrder } from '../order.js'
import type { SetupOf, ServerJob } from './job.js'
import { serveOn } from './serve-on.js'

function send(res: ServerResponse, status: number, body: string, type = JSON_TYPE): void {
  res.writeHead(status, { 'content-type': type, 'content-length': Buffer.byteLength(body) })
  res.end(body)
}

const LISTENERS: Record<SetupOf<'node'>, () => RequestListener | Promise<RequestListener>> = {
  text: () => (_req, res) => send(res, 200, GREETING, TEXT_TYPE),

  params: () => (_req, res) => send(res, 200, JSON.stringify(unroutedReply())),

  async: () => (req, res) => {
    void pretendIo().then(() => {
      send(res, 200, JSON.stringify({ language: req.headers['accept-language'] }))
    })
  },

  async post(): Promise<RequestListener> {
    const schema = await zodOrder()
    return (req, res) => {
      const chunks: Buffer[] = []
      req.on('data', (chunk: Buffer) => chunks.push(chunk))
      req.on('end', () => {
        void answerOrder(schema, Buffer.concat(chunks).toString()).then(([status, body]) =>
          send(res, status, body),
        )
      })
    }
  },
}

export async function start({ setup }: ServerJob<'node'>): Promise<number> {
  return serveOn(createServer(await LISTENERS[setup]()))
}
