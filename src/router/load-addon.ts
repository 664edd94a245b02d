import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import { type Addon, INTERFACE_VERSION } from './addon.js'

export interface LoadedAddon {
  readonly addon: Addon | undefined
  /** Where it came from, or why it could not be loaded. */
  readonly reason: string
}

let loaded: LoadedAddon | undefined

/** Loads the addon once. Never throws. */
export function loadAddon(): LoadedAddon {
  return (loaded ??= tryLoad())
}

function tryLoad(): LoadedAddon {
  try {
    const require = createRequire(import.meta.url)
    const finder = require('node-gyp-build') as { path(directory: string): string }
    const file = finder.path(fileURLToPath(new URL('../..', import.meta.url)))
    const addon = require(file) as Addon
    if (addon.interfaceVersion !== INTERFACE_VERSION) {
      throw new Error(
        `${file} has interface version ${addon.interfaceVersion}, not ${INTERFACE_VERSION}`,
      )
    }
    return { addon, reason: `loaded ${file}` }
  } catch (error) {
    return {
      addon: undefined,
      reason: `the addon did not load: ${(error as Error).message.trim()}`,
    }
  }
}
