// How a streamed reply can be wrong, whether it is sent as it is or compressed.

export function notAChunk(): Error {
  return new TypeError('A streamed reply must yield strings or bytes; see ctx.stream()')
}

export function tooLong(): Error {
  return new RangeError('A streamed reply is longer than its Content-Length')
}

export function tooShort(): Error {
  return new RangeError('A streamed reply ended before its Content-Length')
}
