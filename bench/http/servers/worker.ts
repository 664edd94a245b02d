// Serves one case with one server, and tells the parent its port.
import { answerParent, readJob, tellParent } from '../../shared/parent.js'
import { type ServerJob, SERVERS, type Usage } from './job.js'

const job = readJob<ServerJob>()
const { start } = (await import(`./${SERVERS[job.server].module}.js`)) as {
  start: (job: ServerJob) => Promise<number>
}
tellParent(await start(job))
answerParent((): Usage => {
  const { user, system } = process.cpuUsage()
  return { cpuMicroseconds: user + system, rssBytes: process.memoryUsage.rss() }
})
