import type { Engine, EngineName } from './engine.js'
import { JsEngine } from './js-engine.js'
import { loadAddon } from './load-addon.js'
import { NativeEngine } from './native-engine.js'

/** `'auto'` takes the addon if it loads; `'native'` throws if it does not. */
export type EngineOption = EngineName | 'auto'

/** Which engine a router gets by default, and why. */
export interface EngineInfo {
  readonly engine: EngineName
  /** The file that was loaded, the setting that was followed, or what went wrong. */
  readonly reason: string
}

/** Says which engine a router or app without an `engine` option uses, and why. */
export function engineInfo(): EngineInfo {
  const option = defaultOption()
  if (option === 'js') return { engine: 'js', reason: 'LARIX_ENGINE is js' }
  const { addon, reason } = loadAddon()
  if (!addon && option === 'native') throw new Error(`LARIX_ENGINE is native, but ${reason}`)
  return { engine: addon ? 'native' : 'js', reason }
}

export function createEngine(option: EngineOption = defaultOption(), ignoreCase: boolean): Engine {
  if (checkOption(option, 'The engine option') === 'js') return new JsEngine(ignoreCase)
  const { addon, reason } = loadAddon()
  if (addon) return new NativeEngine(addon, ignoreCase)
  if (option === 'native') throw new Error(`The native engine was asked for, but ${reason}`)
  return new JsEngine(ignoreCase)
}

function defaultOption(): EngineOption {
  return checkOption(process.env.LARIX_ENGINE?.trim().toLowerCase() || 'auto', 'LARIX_ENGINE')
}

function checkOption(option: string, source: string): EngineOption {
  if (option === 'auto' || option === 'native' || option === 'js') return option
  throw new TypeError(`${source} must be auto, native or js, not ${JSON.stringify(option)}`)
}
