import { randomBytes } from 'node:crypto'
import type { Child } from '../shared/child.js'
import { MIB } from '../shared/format.js'
import { headText, RawClient } from '../shared/raw-client.js'
import type { Upload } from './server.js'
import { takeSnapshot } from './snapshot.js'

const BOUNDARY = 'larix-benchmark-0a1b2c3d4e5f'
const OPENING = `--${BOUNDARY}\r\nContent-Disposition: form-data; name="file"; filename="large.bin"\r\n\r\n`
const CLOSING = `\r\n--${BOUNDARY}--\r\n`

/** The server's RSS before and during an upload of one file of random bytes. */
export async function measureUpload(
  server: Child,
  mebibytes: number,
): Promise<Record<'restingRssBytes' | 'peakRssBytes' | 'seconds', number>> {
  const client = await RawClient.open(await server.read<number>())
  const resting = await takeSnapshot(server)
  const block = randomBytes(MIB)
  // With a declared length, as browsers send it.
  const head = headText('POST', '/upload', {
    'Content-Type': `multipart/form-data; boundary=${BOUNDARY}`,
    'Content-Length': OPENING.length + mebibytes * MIB + CLOSING.length,
  })

  const start = performance.now()
  await client.write(head + OPENING)
  for (let sent = 0; sent < mebibytes; sent++) await client.write(block)
  await client.write(CLOSING)
  const { status, body } = await client.readReply()
  const seconds = (performance.now() - start) / 1000
  client.socket.destroy()

  const { fileBytes, peakRssBytes } = JSON.parse(body) as Upload
  if (fileBytes !== mebibytes * MIB) throw new Error(`The upload got ${status} ${body}`)
  await takeSnapshot(server)
  return { restingRssBytes: resting.rssBytes, peakRssBytes, seconds }
}
