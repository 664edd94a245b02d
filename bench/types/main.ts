import typescript from 'typescript'
import { formatNumber, printTable, progress } from '../shared/format.js'
import { describeMachine } from '../shared/machine.js'
import { CommandLine } from '../shared/options.js'
import { interleave, medianOf } from '../shared/rounds.js'
import { PROGRAMS } from './generate.js'
import { type Cost, typeCheck } from './tsc.js'

const options = new CommandLine({
  sizes: { value: 'N,M', help: 'routes in each app', default: '250,500,1000,2000' },
  rounds: { value: 'N', help: 'runs of tsc on each app', default: '3' },
})
const rounds = options.count('rounds')

// The app of size 0 has one route. It shows the fixed cost, which the figures for a route leave out.
const jobs = Object.entries(PROGRAMS).flatMap(([name, sourceOf]) =>
  [0, ...options.counts('sizes')].map((size) => ({ name, size, sourceOf })),
)
const costs = await interleave(jobs, rounds, ({ name, size, sourceOf }, round) => {
  const cost = typeCheck(sourceOf(size))
  progress(`round ${round}/${rounds}  ${name}, ${size} routes: ${cost.cpuSeconds.toFixed(1)} s`)
  return Promise.resolve(cost)
})

console.log(`${describeMachine()}, TypeScript ${typescript.version}; median of ${rounds} rounds`)
printTable(
  'Type-checking routes that each have three path params and a Zod body; a client calls each once',
  ['program', 'routes', 'CPU s', 'ms a route', 'instantiations', 'a route'],
  [...costs].map(([{ name, size }, samples]) => {
    const fixed = costs.get(jobs.find((job) => job.name === name)!)!
    const perRoute = (key: keyof Cost): number =>
      (medianOf(samples, key) - medianOf(fixed, key)) / size
    return [
      name,
      formatNumber(size),
      formatNumber(medianOf(samples, 'cpuSeconds'), 2),
      size === 0 ? '-' : formatNumber(perRoute('cpuSeconds') * 1000, 2),
      formatNumber(medianOf(samples, 'instantiations')),
      size === 0 ? '-' : formatNumber(perRoute('instantiations')),
    ]
  }),
)
