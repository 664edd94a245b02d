// Compiles the addon if no binary loads, and never fails: the TypeScript engine needs none.
// Plain JavaScript, since npm runs it before anything is compiled.
import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'

const root = join(import.meta.dirname, '..')
const router = join(root, 'dist/joined/router.js')

/** Asks the package's own loader, in a process that a bad binary is free to crash. */
function addonLoads() {
  const probe = `import(${JSON.stringify(pathToFileURL(router))})
    .then(({ Router }) => new Router({ engine: 'native' }))`
  const env = { ...process.env, LARIX_ADDON: '' }
  return spawnSync(process.execPath, ['-e', probe], { env, stdio: 'ignore' }).status === 0
}

function compile() {
  // The headers that come with Node spare node-gyp a download.
  const prefix = join(process.execPath, '../..')
  const hasHeaders = existsSync(join(prefix, 'include/node/common.gypi'))
  const env = { ...(hasHeaders && { npm_config_nodedir: prefix }), ...process.env }
  // Standard output belongs to commands such as `npm pack --json`.
  const options = { cwd: root, env, shell: true, stdio: ['ignore', 2, 2] }
  return spawnSync('node-gyp rebuild --jobs max', options).status === 0
}

// A fresh clone has no loader yet; `prepare` compiles it and then runs this again.
if (existsSync(router)) {
  const isNeeded = process.env.npm_config_build_from_source === 'true' || !addonLoads()
  if (isNeeded && !compile()) {
    console.warn('larix: the addon did not compile. engineInfo() says which engine is in use.')
  }
}
