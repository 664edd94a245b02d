// Joins the compiled modules into a few files, which Node loads in a third of the time.
// Plain JavaScript, since it is part of compiling. The argument is the folder that tsc wrote.
import { rmSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { buildSync } from 'esbuild'

const [dist = 'dist'] = process.argv.slice(2)
const outdir = join(dist, 'joined')

rmSync(outdir, { recursive: true, force: true })
const shared = { outdir, bundle: true, format: 'esm', logLevel: 'warning' }

buildSync({
  ...shared,
  entryPoints: {
    index: join(dist, 'index.js'),
    router: join(dist, 'router/index.js'),
    middleware: join(dist, 'middleware/index.js'),
    openapi: join(dist, 'openapi/index.js'),
    'json-schema': join(dist, 'json-schema/index.js'),
    otel: join(dist, 'otel/index.js'),
  },
  chunkNames: 'larix-[hash]',
  splitting: true,
  platform: 'node',
  packages: 'external',
  // They stay CommonJS, so that their lazy `require` calls stay visible to users' bundlers.
  external: ['http/libraries.cjs', 'json-schema/load-ajv.cjs'].map((file) => resolve(dist, file)),
})
// Alone, so that it shares no file with the server. For a browser, an import of Node's would fail.
buildSync({
  ...shared,
  entryPoints: { client: join(dist, 'client/index.js') },
  platform: 'browser',
})
