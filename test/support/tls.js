// Self-signed pairs that guard nothing. They are good for localhost and 127.0.0.1.
import { readFileSync } from 'node:fs'

const read = (name) => readFileSync(new URL(`tls/${name}.pem`, import.meta.url))

export const serverPair = { key: read('server-key'), cert: read('server-cert') }
export const clientPair = { key: read('client-key'), cert: read('client-cert') }
