import { createRequire } from 'node:module'
import { HOST } from '../../shared/loopback.js'
import { paramNames } from '../../tables/route.js'
import { GREETING, JSON_TYPE, pretendIo, servedRoutes, TEXT_TYPE } from '../fixtures.js'
import { answerOrder, zodOrder } from '../order.js'
import type { SetupOf, ServerJob } from './job.js'

// uWebSockets.js is not a dependency, so the little that is used of it is typed here.
interface UwsResponse {
  writeStatus(status: string): UwsResponse
  writeHeader(name: string, value: string): UwsResponse
  end(body: string): void
  cork(write: () => void): void
  onAborted(listener: () => void): void
  onData(listener: (chunk: ArrayBuffer, isLast: boolean) => void): void
}

interface UwsRequest {
  getParameter(index: number): string
  getHeader(name: string): string
}

type AddRoute = (pattern: string, handler: (res: UwsResponse, req: UwsRequest) => void) => void

interface UwsApp extends Record<'get' | 'post', AddRoute> {
  listen(host: string, port: number, listener: (socket: unknown) => void): void
}

interface Uws {
  App(): UwsApp
  us_socket_local_port(socket: unknown): number
}

function send(res: UwsResponse, body: string, type = JSON_TYPE): void {
  res.writeHeader('content-type', type).end(body)
}

const SETUPS: Record<SetupOf<'uws'>, (app: UwsApp) => unknown> = {
  text: (app) => app.get('/', (res) => send(res, GREETING, TEXT_TYPE)),

  async params(app) {
    for (const [route, { method, pattern }] of (await servedRoutes()).entries()) {
      const names = paramNames(pattern)
      const verb = method === 'DELETE' ? 'del' : method.toLowerCase()
      app[verb as 'get'](pattern, (res, req) => {
        const params: Record<string, string> = {}
        for (let index = 0; index < names.length; index++) {
          params[names[index]!] = req.getParameter(index)
        }
        send(res, JSON.stringify({ route, params }))
      })
    }
  },

  async: (app) =>
    app.get('/me', (res, req) => {
      // Its request is gone once the handler returns, so the header must be read first.
      const language = req.getHeader('accept-language')
      let isAborted = false
      res.onAborted(() => (isAborted = true))
      void pretendIo().then(() => {
        if (!isAborted) res.cork(() => send(res, JSON.stringify({ language })))
      })
    }),

  async post(app) {
    const schema = await zodOrder()
    app.post('/orders', (res) => {
      const earlier: Buffer[] = []
      let isAborted = false
      res.onAborted(() => (isAborted = true))
      res.onData((chunk, isLast) => {
        // A chunk's memory is only lent, so any but the last is copied.
        if (!isLast) return void earlier.push(Buffer.from(chunk.slice(0)))
        const last = Buffer.from(chunk)
        const bytes = earlier.length === 0 ? last : Buffer.concat([...earlier, last])
        void answerOrder(schema, bytes.toString()).then(([status, body]) => {
          if (isAborted) return
          res.cork(() => send(status === 200 ? res : res.writeStatus('400 Bad Request'), body))
        })
      })
    })
  },
}

export async function start({ setup, peerPath }: ServerJob<'uws'>): Promise<number> {
  const uws = createRequire(import.meta.url)(peerPath!) as Uws
  const app = uws.App()
  await SETUPS[setup](app)
  return new Promise((resolve, reject) => {
    app.listen(HOST, 0, (socket) => {
      if (socket) resolve(uws.us_socket_local_port(socket))
      else reject(new Error('uWebSockets.js could not listen'))
    })
  })
}
