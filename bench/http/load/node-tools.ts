import { Child, nodeCommand } from '../../shared/child.js'
import { pinned } from '../../shared/machine.js'
import { Scratch } from './scratch.js'
import { type LoadTool, sessionOf } from './tool.js'

export const AUTOCANNON = nodeTool('autocannon', 'autocannon-worker.js')

/** For HTTP/2 and WebSocket. */
export const NODE_CLIENT = nodeTool('a Node client', 'client-worker.js')

function nodeTool(name: string, script: string): LoadTool {
  return {
    name,
    open(load, core) {
      const scratch = new Scratch()
      const file = scratch.write('load.json', JSON.stringify(load))
      const child = new Child(pinned(core, nodeCommand(new URL(script, import.meta.url), file)))
      return sessionOf(child, () => scratch.remove())
    },
  }
}
