// What the servers and the requests of the cases agree on.
import { mkdtempSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs'
import { devNull, tmpdir } from 'node:os'
import { join } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { ROOT } from '../shared/project.js'
import type { TableRoute } from '../tables/route.js'

export const GREETING = 'Hello, world!'
export const ORIGIN = 'https://app.example'
export const MIDDLEWARE_COUNT = 5
export const JSON_TYPE = 'application/json; charset=utf-8'
export const TEXT_TYPE = 'text/plain; charset=utf-8'

/** Milliseconds. Connections stay open while the other servers take their turns. */
export const KEEP_ALIVE = 600_000

/** 20,000 bytes. */
export const STYLESHEET = '.larch { color: #1a7f37; margin: 0 4px }\n'.repeat(500).slice(0, 20_000)

/** A folder that holds `STYLESHEET` as site.css, until this process ends. */
export function assetFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'larix-assets-'))
  process.on('exit', () => rmSync(folder, { recursive: true }))
  const file = join(folder, 'site.css')
  writeFileSync(file, STYLESHEET)
  const deployed = new Date(Date.now() - 3_600_000)
  utimesSync(file, deployed, deployed)
  return folder
}

/** The self-signed pair of the tests, for `localhost`. */
export function certificate(): Record<'key' | 'cert', Buffer> {
  const read = (name: string): Buffer => readFileSync(join(ROOT, 'test/support/tls', name))
  return { key: read('server-key.pem'), cert: read('server-cert.pem') }
}

export function binaryReply(): Buffer {
  return Buffer.from(Array.from({ length: 64 * 1024 }, (_, index) => index % 251))
}

/** About 7,000 bytes as JSON. */
export function towns(): object {
  const names = ['Besançon', 'Zürich', 'Málaga', 'Tromsø', 'São Paulo', 'Orléans', 'Göteborg']
  return {
    towns: Array.from({ length: 70 }, (_, id) => ({
      id,
      name: names[id % names.length],
      note: `Forêt de mélèzes près du château, à ${id} km de la gare`,
    })),
  }
}

/** A turn of the event loop, as any real I/O takes. A resolved promise would be too easy. */
export function pretendIo(): Promise<void> {
  return setImmediate()
}

/** pino's default kind of destination, which makes one `write` call a line. */
export async function nullLog(): Promise<{ write(line: string): void }> {
  const { default: pino } = await import('pino')
  return pino.destination(devNull)
}

/**
 * GitHub's table, less any route with two params in a segment, which several peers cannot express.
 * Text sorts before params, for the peers in which the first route that fits wins.
 */
export async function servedRoutes(): Promise<TableRoute[]> {
  const { githubRoutes } = await import('../tables/github.js')
  const rank = ({ pattern }: TableRoute): string => pattern.replace(/:\w+/g, '~')
  return githubRoutes()
    .filter(({ pattern }) => !/:[^/]*:/.test(pattern))
    .sort((a, b) => Number(rank(a) > rank(b)) - Number(rank(a) < rank(b)))
}

/** What bare `node:http` serialises for every URL: a reply of the table's usual shape and size. */
export function unroutedReply(): object {
  return { route: 500, params: { owner: 'conifer-labs7', repo: 'timberline42' } }
}
