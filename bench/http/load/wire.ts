import { HOST } from '../../shared/loopback.js'
import type { LoadRequest } from '../cases.js'

const CHUNK_LENGTH = 512

/** A request as HTTP/1.1. All requests of the cases are ASCII. */
export function wireText({ method, path, headers, body }: LoadRequest, port: number): string {
  const isChunked = headers?.['Transfer-Encoding'] === 'chunked'
  const length = body === undefined || isChunked ? {} : { 'Content-Length': body.length }
  const fields = Object.entries({ Host: `${HOST}:${port}`, ...headers, ...length })
  const lines = fields.map(([name, value]) => `${name}: ${value}\r\n`)
  const content = isChunked ? inChunks(body ?? '') : (body ?? '')
  return `${method} ${path} HTTP/1.1\r\n${lines.join('')}\r\n${content}`
}

function inChunks(body: string): string {
  let text = ''
  for (let start = 0; start < body.length; start += CHUNK_LENGTH) {
    const chunk = body.slice(start, start + CHUNK_LENGTH)
    text += `${chunk.length.toString(16)}\r\n${chunk}\r\n`
  }
  return `${text}0\r\n\r\n`
}
