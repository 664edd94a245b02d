import { createServer, type RequestListener, type ServerResponse } from 'node:http'
import { ANY_PORT, portOf } from '../../shared/loopback.js'
import { GREETING, JSON_TYPE, pretendIo, TEXT_TYPE, unroutedReply } from '../fixtures.js'
import { answerOrder, zodOrder } from '../order.js'
import type { CaseOf, ServerJob } from './job.js'

function send(res: ServerResponse, status: number, body: string, type = JSON_TYPE): void {
  res.writeHead(status, { 'content-type': type, 'content-length': Buffer.byteLength(body) })
  res.end(body)
}

const LISTENERS: Record<CaseOf<'node'>, () => RequestListener | Promise<RequestListener>> = {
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
      req.on('end', () => send(res, ...answerOrder(schema, Buffer.concat(chunks).toString())))
    }
  },
}

export async function start({ caseName }: ServerJob<'node'>): Promise<number> {
  return portOf(createServer(await LISTENERS[caseName]()).listen(ANY_PORT))
}
