// Each transport starts an app and gives `open`, which sends a request with a real client and
// resolves, at the reply's head, to { status, headers, stream, abort }.
import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import https from 'node:https'
import { Readable } from 'node:stream'
import { serverPair } from './tls.js'

export const LOCAL = { port: 0, host: '127.0.0.1' }

function writeBody(outgoing, body) {
  if (body instanceof Readable) body.pipe(outgoing)
  else outgoing.end(body)
}

function overHttp1(server, client = http) {
  const agent = new client.Agent({ keepAlive: true, ca: serverPair.cert, servername: 'localhost' })
  const { port } = server.address()
  const open = ({ method, url, headers, body, signal }) =>
    new Promise((resolve, reject) => {
      const options = { ...LOCAL, port, agent, method, path: url, headers, signal }
      const outgoing = client.request(options, (stream) => {
        const abort = () => outgoing.destroy()
        resolve({ status: stream.statusCode, headers: stream.headers, stream, abort })
      })
      writeBody(outgoing.on('error', reject), body)
    })
  return { port, open, stop: () => agent.destroy() }
}

function overHttp2(server) {
  const { port } = server.address()
  const session = http2.connect(`http://127.0.0.1:${port}`).on('error', () => {})
  const open = ({ method, url, headers: { host, ...headers }, body, signal }) =>
    new Promise((resolve, reject) => {
      const head = {
        ...headers,
        ':method': method,
        ':path': url,
        ':authority': host ?? `127.0.0.1:${port}`,
      }
      const stream = session.request(head, { endStream: body === undefined, signal })
      stream.on('error', reject).on('response', ({ ':status': status, ...received }) => {
        const abort = () => stream.close(http2.constants.NGHTTP2_CANCEL)
        resolve({ status, headers: received, stream, abort })
      })
      if (body !== undefined) writeBody(stream, body)
    })
  return { port, open, stop: () => session.destroy() }
}

/** A client for a server that `app.listen` has started with these options. */
export function clientOf(server, { tls, http2 }) {
  return http2 ? overHttp2(server) : overHttp1(server, tls ? https : http)
}

/** Whether a web Request can say this as it is. It resolves dot segments, for one. */
function fitsRequest({ method, url, body }) {
  const href = `http://localhost${url}`
  const isAllowed = !/^(CONNECT|TRACE)$/.test(method) && !(body && /^(GET|HEAD)$/.test(method))
  return isAllowed && url.startsWith('/') && new URL(href).href === href
}

async function openByFetch(app, { method, url, headers, body, signal }) {
  const lines = Object.entries(headers).flatMap(([name, value = []]) =>
    [value].flat().map((item) => [name, item]),
  )
  // A Request would give a string a type of its own.
  const content = typeof body === 'string' ? Buffer.from(body) : body
  const init = { method, headers: lines, body: content, duplex: 'half', signal, ip: LOCAL.host }
  const response = await app.fetch(url, init)
  const received = Object.fromEntries(response.headers)
  if (received['set-cookie']) received['set-cookie'] = response.headers.getSetCookie()
  const stream = response.body ? Readable.fromWeb(response.body) : Readable.from([])
  return { status: response.status, headers: received, stream, abort: () => stream.destroy() }
}

export const transports = {
  'fast lane': async (app) => overHttp1(await app.listen(LOCAL)),
  'fast lane with TLS': async (app) =>
    overHttp1(await app.listen({ ...LOCAL, tls: serverPair }), https),
  async 'attached server'(app) {
    const server = http.createServer()
    app.attach(server)
    await once(server.listen(LOCAL), 'listening')
    return overHttp1(server)
  },
  async 'node:http'(app) {
    const server = http.createServer(app.listener).on('upgrade', app.upgrade).listen(LOCAL)
    await once(server, 'listening')
    const client = overHttp1(server)
    const stop = () => {
      client.stop()
      server.close()
      server.closeAllConnections()
    }
    return { ...client, stop }
  },
  'node:http2': async (app) => overHttp2(await app.listen({ ...LOCAL, http2: true })),
  inject: async (app) => ({
    async open(request) {
      const { status, headers, body } = await app.inject(request)
      return { status, headers, stream: Readable.from([body]) }
    },
    stop() {},
  }),
  // Through app.fetch. By its name, the cases that need a connection skip it too.
  async 'injected Request'(app) {
    const { open, stop } = await transports.inject(app)
    return {
      open: (request) => (fitsRequest(request) ? openByFetch(app, request) : open(request)),
      stop,
    }
  },
}
