const STATUS_LINES: Readonly<Record<string, string | undefined>> = {
  HPE_HEADER_OVERFLOW: '431 Request Header Fields Too Large',
  HPE_CHUNK_EXTENSIONS_OVERFLOW: '413 Payload Too Large',
  ERR_HTTP_REQUEST_TIMEOUT: '408 Request Timeout',
}

/** What `node:http` writes before it closes a connection for this error. */
export function refusalFor({ code = '' }: Partial<NodeJS.ErrnoException>): string {
  return `HTTP/1.1 ${STATUS_LINES[code] ?? '400 Bad Request'}\r\nConnection: close\r\n\r\n`
}

export function timeoutError(): Error {
  return Object.assign(new Error('Request timeout'), { code: 'ERR_HTTP_REQUEST_TIMEOUT' })
}

export function earlyEndError(): Error {
  return Object.assign(new Error('Parse Error'), { code: 'HPE_INVALID_EOF_STATE' })
}
