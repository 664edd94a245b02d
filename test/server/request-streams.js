// Byte streams of requests: mostly well-formed, with every kind of fault among them.
import fc from 'fast-check'

const mostly = (usual, odd) => fc.oneof({ weight: 24, arbitrary: usual }, odd)
const oneOf = (...values) => fc.constantFrom(...values)

const PATHS = [
  ...['text', 'bytes', 'empty', 'stream', '304', 'wide', 'dated', 'none', 'unread', 'failing'],
  ...['node', 'node-stream', 'node-failing', 'middleware'],
].map((name) => `/${name}/`)

const method = mostly(
  oneOf('GET', 'GET', 'POST', 'PUT', 'HEAD', 'DELETE', 'PATCH', 'OPTIONS', 'PURGE', 'M-SEARCH'),
  oneOf('get', 'TRACE', 'BREW', 'PRI', 'PLAY', 'G', '', '\r\nGET'),
)
const target = mostly(
  fc
    .tuple(oneOf(...PATHS), fc.string({ maxLength: 20 }))
    .map(([path, tail]) => path + tail.replaceAll(' ', '%20')),
  oneOf(
    '*',
    '*a',
    'http://a/text/x',
    'https://[::1]:1?q',
    'http://u@a/text/x',
    'http:///',
    'a:1',
    '/text/\xe9',
    '/text/a\tb',
    '/text/\x7f',
    '/text/ a',
    '',
  ),
)
const version = mostly(
  oneOf('HTTP/1.1', 'HTTP/1.1', 'HTTP/1.1', 'HTTP/1.1', 'HTTP/1.0'),
  oneOf('HTTP/1.2', 'HTTP/2.0', 'http/1.1', 'HTTP/1.1 ', ''),
)
const value = fc.string({ unit: oneOf(...'ab ,;:\t"\xe9\x80'), maxLength: 24 })
const header = mostly(
  fc
    .tuple(
      oneOf(
        'X-A',
        'x-a',
        'Cookie',
        'Set-Cookie',
        'User-Agent',
        'Accept',
        'Authorization',
        'constructor',
        '__proto__',
        'x^~`',
      ),
      oneOf(':', ': ', ':\t '),
      value,
    )
    .map((parts) => parts.join('')),
  oneOf(
    'Host: b',
    'Content-Length: 2',
    'Content-Length: +1',
    'Content-Length: 1, 1',
    'Content-Length: 0 ',
    'Content-Length:\t0',
    'Content-Length:',
    'Content-Length: 99999999999999999999',
    'content_length: 3',
    'Transfer-Encoding: chunked',
    'Transfer-Encoding : chunked',
    'Transfer-Encoding: gzip, chunked',
    'Transfer-Encoding: identity',
    'Connection: close\t',
    'Connection: a close',
    'Upgrade:',
    'Proxy-Connection: close',
    'Expect: other',
    'X-A: a\r\n b',
    ' X-A: a',
    'X-A: a\nX-B: b',
    'X-A: a\rb',
    'X-A: \0',
    'X-A: \x7f',
    'X-\xe9: a',
    ': a',
    'X-A',
  ),
)
const connectionHeaders = fc.oneof(
  fc.constant([]),
  fc.subarray(
    [
      'Connection: close',
      'Connection: Keep-Alive',
      'Connection: keep-alive, TE',
      'Connection:\t,closed , close ',
      'Connection:',
      'Proxy-Connection: keep-alive',
      'TE: chunked',
      'Upgrade: h2c',
      'Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c',
      'Connection: keep-alive, upgrade\r\nUpgrade: websocket',
      'Expect: 100-Continue',
    ],
    { maxLength: 2 },
  ),
)
const content = oneOf('a', 'body', '0\r\n\r\n', 'GET / HTTP/1.1\r\n\r\n', '\xff'.repeat(26))
const sizeTail = mostly(
  oneOf('', '', '', '', ';a', ';a=b;c', ';a="b \\" c"'),
  oneOf(' ', '\t', ';', ';a b', ';a="b', '; a', 'g', ';\n', `;${'a'.repeat(17_000)}`),
)
const sizeOf = mostly(
  oneOf(
    (size) => size.toString(16),
    (size) => `00${size.toString(16).toUpperCase()}`,
  ),
  oneOf(...['', '-1', '0x1', ' 1', 'f'.repeat(17)].map((text) => () => text), (size) =>
    size.toString(16).padStart(20, '0'),
  ),
)
const chunk = fc
  .tuple(content, sizeOf, sizeTail, mostly(fc.constant('\r\n'), oneOf('\n', '', 'x\r\n', '\r\n')))
  .map(([data, format, tail, end]) => `${format(data.length)}${tail}\r\n${data}${end}`)
const trailer = mostly(
  oneOf('', '', '', 'X-T: a\r\n', 'X-T: a\r\nx-t:b \r\nHost: c\r\n'),
  oneOf('Content-Length: 1\r\n', 'X T: a\r\n', 'X-T: a\n', `X-T: ${'a'.repeat(17_000)}\r\n`),
)
const framedBody = fc.oneof(
  { weight: 2, arbitrary: fc.constant({ framing: [], body: '' }) },
  content.map((body) => ({ framing: [`Content-Length: 0${body.length}`], body })),
  fc
    .tuple(fc.array(chunk, { maxLength: 3 }), sizeTail, trailer, oneOf('chunked', 'Chunked '))
    .map(([chunks, tail, trailers, name]) => ({
      framing: [`Transfer-Encoding: ${name}`],
      body: `${chunks.join('')}0${tail}\r\n${trailers}\r\n`,
    })),
)
const message = fc
  .record({
    method,
    target,
    version,
    headers: fc.array(header, { maxLength: 3 }),
    connectionHeaders,
    framedBody,
    host: mostly(oneOf('Host: a', 'hOST:'), fc.constant('X: y')),
    eol: mostly(fc.constant('\r\n'), oneOf('\r\n', '\r\n', '\n')),
  })
  .map(({ method, target, version, headers, connectionHeaders, framedBody, host, eol }) =>
    [
      `${method} ${target} ${version}`,
      host,
      ...headers,
      ...connectionHeaders,
      ...framedBody.framing,
      '',
      framedBody.body,
    ].join(eol),
  )
const mutation = fc.record({
  at: fc.nat(),
  drop: fc.nat(2),
  insert: oneOf('', '\r', '\n', ' ', ':', '\0', '\xff', '1'),
})
const mutated = fc
  .tuple(
    message,
    fc.oneof({ weight: 10, arbitrary: fc.constant([]) }, fc.array(mutation, { maxLength: 2 })),
  )
  .map(([text, mutations]) =>
    mutations.reduce(
      (text, { at, drop, insert }) =>
        text.slice(0, at % text.length) + insert + text.slice((at % text.length) + drop),
      text,
    ),
  )

export const requests = fc.array(mutated, { minLength: 1, maxLength: 4 })
