// Does what the README's first screen says.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { freePort } from '../../support/process.js'
import { CHECKOUT, run } from './project.js'

const readme = readFileSync(join(CHECKOUT, 'README.md'), 'utf8').replaceAll('\r', '')

function specOf(line, clone) {
  return line.exec(readme)[1].replace('/path/to/larix', clone)
}

export const tarballIn = (clone) => specOf(/^npm install (\S+\.tgz)/m, clone)
export const gitUrlOf = (clone) => specOf(/^npm install (git\+\S+)/m, clone)

export async function servesFirstExample(t, project) {
  writeFileSync(join(project, 'server.mjs'), /^```ts\n([^]*?)^```$/m.exec(readme)[1])
  const PORT = String(await freePort())
  const visit = `await import('./server.mjs')
    const reply = await fetch('http://127.0.0.1:${PORT}/users/7')
    process.stdout.write(await reply.text(), () => process.exit())`
  t.equal(
    run(project, process.execPath, ['--input-type=module', '-e', visit], { PORT }),
    '{"id":"7"}',
  )
}
