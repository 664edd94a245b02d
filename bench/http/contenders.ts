import { type Build, buildOf } from '../shared/builds.js'
import type { Runtime } from '../shared/runtime.js'
import { bunProgram, uwsModule } from './optional-peers.js'
import { type ServerName, SERVERS } from './servers/job.js'

export interface Contender {
  readonly server: ServerName
  /** Unique in its run. */
  readonly label: string
  readonly build?: Build
  readonly peerPath?: string
}

/** Reads `server` or `server@commit` names. A name given twice is raced against itself. */
export function parseContenders(names: readonly string[], runtime: Runtime): Contender[] {
  return names.map((name, index) => {
    const [, kind = '', commit] = /^([^@]*)(?:@(.+))?$/.exec(name) ?? []
    if (!Object.hasOwn(SERVERS, kind)) throw new Error(`There is no server "${name}"`)
    const server = kind as ServerName
    const { label, module } = SERVERS[server]
    if (commit !== undefined && module !== 'larix') throw new Error(`${kind} takes no commit`)
    const repeats = names.slice(0, index).filter((earlier) => earlier === name).length
    return {
      server,
      label: `${label}${commit ? ` at ${commit}` : ''}${repeats > 0 ? ` (${repeats + 1})` : ''}`,
      ...(module === 'larix' && { build: buildOf(commit) }),
      ...(server === 'uws' && { peerPath: uwsModule(runtime) }),
      ...(server === 'bun' && { peerPath: bunProgram() }),
    }
  })
}
