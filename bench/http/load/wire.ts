import { HOST } from '../../shared/loopback.js'
import { inChunks } from '../../shared/raw-client.js'
import type { LoadRequest } from '../cases.js'

const CHUNK_LENGTH = 512

/** A request as HTTP/1.1. All requests of the cases are ASCII. */
export function wireText({ method, path, headers, body }: LoadRequest, port: number): string {
  const isChunked = headers?.['Transfer-Encoding'] === 'chunked'
  const length = body === undefined || isChunked ? {} : { 'Content-Length': body.length }
  const fields = Object.entries({ Host: `${HOST}:${port}`, ...headers, ...length })
  const lines = fields.map(([name, value]) => `${name}: ${value}\r\n`)
  const content = isChunked ? inChunks(body ?? '', CHUNK_LENGTH) : (body ?? '')
  return `${method} ${path} HTTP/1.1\r\n${lines.join('')}\r\n${content}`
}
