import { appendFileSync, cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { CHECKOUT, copySources, run } from './install/project.js'

function newCheckout() {
  const checkout = copySources()
  cpSync(join(CHECKOUT, 'out/scripts/prebuild'), join(checkout, 'out/scripts/prebuild'), {
    recursive: true,
  })
  return checkout
}

const check = (checkout) => run(checkout, process.execPath, ['out/scripts/prebuild/check.js'])

t.test('the prebuilds match their sources, whatever the line endings', async (t) => {
  const checkout = newCheckout()
  const file = join(checkout, 'native/binding.cc')
  writeFileSync(file, readFileSync(file, 'utf8').replaceAll('\n', '\r\n'))
  t.match(check(checkout), /binaries match their sources/)
})

for (const file of ['native/binding.cc', 'native/added.h', 'binding.gyp']) {
  t.test(`a change to ${file} makes the prebuilds stale`, async (t) => {
    const checkout = newCheckout()
    appendFileSync(join(checkout, file), '\n')
    t.throws(() => check(checkout), /linux-arm64\/larix.glibc.node is stale/)
  })
}

t.test('a missing prebuild fails the check', async (t) => {
  const checkout = newCheckout()
  rmSync(join(checkout, 'prebuilds/win32-x64'), { recursive: true })
  t.throws(() => check(checkout), /win32-x64\/larix.node is missing/)
})
