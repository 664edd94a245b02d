// Runs one case on both engines and on every transport.
import { App, createLogger } from 'larix'
import t from 'tap'
import { transports } from './transports.js'

const SETUPS = Object.keys(transports).flatMap((transport) =>
  (/^fast lane|Request$/.test(transport) ? ['native'] : ['native', 'js']).map((engine) => ({
    transport,
    engine,
  })),
)

/** For cases that need a connection, or HTTP/1 in particular. */
export const SOCKETS = { skip: /inject/ }
export const HTTP1 = { skip: /inject|http2/ }

function encode({ json, body, headers = {}, ...rest }) {
  if (json === undefined) return { ...rest, body, headers }
  return {
    ...rest,
    body: JSON.stringify(json),
    headers: { 'content-type': 'application/json', ...headers },
  }
}

export function memoryLogger() {
  const logs = []
  const destination = { write: (line) => logs.push(JSON.parse(line)) }
  return { logs, logger: createLogger({ destination }) }
}

/**
 * `body` gets a fresh app with `options`, its log entries, and `call('GET /path', init)`, which
 * resolves to the whole reply. `open` is the same but resolves at the head.
 */
export function test(name, { skip, ...options }, body) {
  for (const { transport, engine } of SETUPS.filter(({ transport }) => !skip?.test(transport))) {
    t.test(`${name} (${transport}, ${engine})`, { timeout: 30_000 }, async (t) => {
      const { logs, logger } = memoryLogger()
      const app = new App({ engine, logger, ...options })
      let started
      const start = () => (started ??= transports[transport](app))
      t.teardown(async () => {
        ;(await started?.catch(() => {}))?.stop()
        await app.close({ timeout: 20_000 })
      })

      const open = async (line, init = {}) => {
        const [url, method = 'GET'] = line.split(' ').reverse()
        return (await start()).open({ method, url, ...encode(init) })
      }
      const call = async (line, init) => {
        const { status, headers, stream } = await open(line, init)
        const body = Buffer.concat(await stream.toArray())
        const text = body.toString()
        const isJson = /json/.test(headers['content-type']) && !headers['content-encoding']
        return { status, headers, body, text, json: isJson && text ? JSON.parse(text) : undefined }
      }
      const text = async (line, init) => (await call(line, init)).text
      const status = async (line, init) => (await call(line, init)).status
      await body(t, { app, call, open, text, status, logs, start, transport, engine })
    })
  }
}
