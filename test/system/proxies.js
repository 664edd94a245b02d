import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT, startProgram } from '../support/process.js'

/** The nginx configuration that the deployment guide shows, on these ports. */
export function manualSite(front, [first, second]) {
  const guide = readFileSync(join(ROOT, 'docs/deployment.md'), 'utf8')
  return /```nginx\n([^]*?)```/
    .exec(guide)[1]
    .replace(':3001', `:${first}`)
    .replace(':3002', `:${second}`)
    .replace('listen 80', `listen 127.0.0.1:${front}`)
}

export function startNginx(t, site) {
  const folder = t.testdir()
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${folder};`,
  )
  const config = `daemon off; pid ${folder}/pid; events {} http { access_log off; ${temporary.join(' ')} ${site} }`
  writeFileSync(join(folder, 'nginx.conf'), config)
  return startProgram(t, 'nginx', ['-p', folder, '-e', 'stderr', '-c', join(folder, 'nginx.conf')])
}

export function startHaproxy(t, front, back) {
  const config = `
    defaults
      mode http
      timeout connect 5s
      timeout client 30s
      timeout server 30s
    listen larix
      bind 127.0.0.1:${front}
      option forwardfor
      server one 127.0.0.1:${back}\n`
  return startProgram(t, 'haproxy', ['-db', '-f', join(t.testdir({ config }), 'config')])
}
