// Ordinary clients. They check every case, and load those that wrk and autocannon cannot.
import { once } from 'node:events'
import * as http from 'node:http'
import { connect } from 'node:http2'
import * as https from 'node:https'
import { buffer } from 'node:stream/consumers'
import { WebSocket } from 'ws'
import { HOST } from '../shared/loopback.js'
import type { LoadRequest, Protocol } from './cases.js'
import { certificate } from './fixtures.js'

export interface Received {
  /** A WebSocket message has none. */
  readonly head?: {
    readonly status: number | undefined
    readonly headers: http.IncomingHttpHeaders
  }
  readonly body: Buffer
}

/** One connection. */
export interface Client {
  send(request: LoadRequest): Promise<Received>
  close(): void
}

const TIMEOUT = 10_000

/** Only a WebSocket needs `path` in order to connect. */
export async function openClient(protocol: Protocol, port: number, path: string): Promise<Client> {
  if (protocol === 'ws') return openWebSocket(port, path)
  return protocol === 'h2c' ? openHttp2(port) : openHttp1(protocol === 'https', port)
}

function openHttp1(isSecure: boolean, port: number): Client {
  const { Agent, request } = isSecure ? https : http
  const trust = isSecure && { ca: certificate().cert, servername: 'localhost' }
  const agent = new Agent({ keepAlive: true, ...trust })
  return {
    async send({ body, ...options }) {
      const signal = AbortSignal.timeout(TIMEOUT)
      const sent = request({ host: HOST, port, agent, signal, ...options }).end(body)
      const [reply] = (await once(sent, 'response')) as [http.IncomingMessage]
      const head = { status: reply.statusCode, headers: reply.headers }
      return { head, body: await buffer(reply) }
    },
    close: () => agent.destroy(),
  }
}

async function openHttp2(port: number): Promise<Client> {
  const session = connect(`http://${HOST}:${port}`)
  await once(session, 'connect')
  // Each open stream reports it too.
  session.on('error', () => {})
  return {
    send: ({ method, path }) =>
      new Promise((resolve, reject) => {
        const chunks: Buffer[] = []
        const stream = session.request({ ':method': method, ':path': path }).on('error', reject)
        stream.on('response', (headers) => {
          const head = { status: headers[':status'], headers }
          stream.on('data', (chunk: Buffer) => chunks.push(chunk))
          stream.on('end', () => resolve({ head, body: Buffer.concat(chunks) }))
        })
      }),
    close: () => session.destroy(),
  }
}

async function openWebSocket(port: number, path: string): Promise<Client> {
  const socket = new WebSocket(`ws://${HOST}:${port}${path}`, { handshakeTimeout: TIMEOUT })
  await once(socket, 'open')
  let waiting: { resolve(received: Received): void; reject(error: Error): void } | undefined
  socket.on('message', (body: Buffer) => waiting?.resolve({ body }))
  socket.on('error', (error) => waiting?.reject(error))
  socket.on('close', (code) => waiting?.reject(new Error(`The WebSocket closed with ${code}`)))
  return {
    send: ({ body }) =>
      new Promise((resolve, reject) => {
        waiting = { resolve, reject }
        socket.send(body!)
      }),
    close: () => socket.terminate(),
  }
}
