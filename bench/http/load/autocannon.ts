import { Child, nodeCommand } from '../../shared/child.js'
import { pinned } from '../../shared/machine.js'
import type { LoadTool } from './tool.js'

/** One process serves every run, so that autocannon's own code warms up only once. */
export function openAutocannon(core: number | undefined): LoadTool {
  const script = new URL('autocannon-worker.js', import.meta.url)
  const child = new Child(pinned(core, nodeCommand(script, null)))
  return { run: (load) => child.ask(load), close: () => child.stop() }
}
