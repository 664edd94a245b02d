// Measures one router on one table, in a process of its own.
import { answerParent, readJob, tellParent } from '../shared/parent.js'
import { sampleRequests } from '../tables/samples.js'
import { judge, register, wrongAnswers } from './check.js'
import { type Job, type Outcome, routesOf } from './job.js'
import { type Contender, ROUTERS } from './routers.js'
import { lookupTimer } from './timing.js'

const job = readJob<Job>()
const routes = routesOf(job)
const samples = sampleRequests(routes, job.urls)
const contender: Contender = await ROUTERS[job.router](job.earlier?.entry)

const start = performance.now()
const refusals = register(contender, routes)
const find = contender.finish()
// A router may put off some of its building until the first lookup.
find(samples[0]!.method, samples[0]!.url)
const registerMs = performance.now() - start

const wrong = wrongAnswers(contender, find, samples)
const { isFitToTime, faults } = judge(routes, refusals, wrong, samples.length)
tellParent({ registerMs, isFitToTime, faults } satisfies Outcome)
answerParent<number>(lookupTimer(contender, find, samples))
