import type { Context } from '../../context/context.js'
import { nearestName } from '../../options/spelling.js'
import { warnOnce } from '../../options/warn.js'
import { checkMiddleware } from './assertions.js'
import { isGuard, isPlainObject, strayMembers } from './members.js'
import { GROUP_OPTIONS, pickOptions } from './option-names.js'
import type { GroupOptions } from './option-types.js'
import { RESOURCE_MEMBERS } from './resource.js'

/** What a module has besides its routes and submodules. */
export interface ModuleOptions<C extends Context = Context> extends GroupOptions<C> {
  /** The prefix of its routes and submodules. */
  readonly base?: string | undefined
  /** Named middleware that must be defined above it. It runs before the module's own `use`. */
  readonly requires?: readonly string[]
}

export const MODULE_MEMBERS = [
  ...Object.keys(GROUP_OPTIONS),
  'base',
  'requires',
  'routes',
  'modules',
  'asResource',
]
const ALIASES: Readonly<Record<string, string | undefined>> = {
  prefix: 'base',
  basePath: 'base',
  path: 'base',
  imports: 'modules',
  submodules: 'modules',
}

const TEXT_MEMBERS = ['base', 'host', 'produces', 'vendor', 'tags']

/** The options of a module's group. Throws for a member that would be ignored at a guard's cost. */
export function moduleOptions(module: ModuleOptions, isResource: boolean): GroupOptions {
  const owner = `the module at ${module.base || '/'}`
  const known = isResource ? [...MODULE_MEMBERS, ...RESOURCE_MEMBERS] : MODULE_MEMBERS
  for (const [name, value] of strayMembers(module, known)) {
    const fault = `"${name}" is not an option of ${owner}`
    if (isGuard(name, value)) {
      throw new TypeError(`${fault}; write "use" for middleware, and add hooks in routes()`)
    }
    const meant = meaningOf(name, value, known)
    // An instance may keep anything for other code to read.
    const isSure = isPlainObject(module) || meant === 'requires' || meant === 'host'
    if (meant !== undefined && !(meant in module)) {
      if (isSure) throw new TypeError(`${fault}; write "${meant}"`)
      warnOnce(`${fault}, and is ignored; is it "${meant}"?`)
    } else if (isPlainObject(module)) {
      const advice = RESOURCE_MEMBERS.includes(name) ? '; to route it, set asResource: true' : ''
      warnOnce(`${fault}, and is ignored${advice}`)
    }
  }
  const use = [
    ...checkMiddleware(module.requires ?? [], 'requires'),
    ...checkMiddleware(module.use ?? []),
  ]
  return { ...pickOptions(module, GROUP_OPTIONS), use }
}

/** `post` and `products` are words of their own, unless they hold what their neighbours take. */
function meaningOf(name: string, value: unknown, known: readonly string[]): string | undefined {
  const meant = Object.hasOwn(ALIASES, name) ? ALIASES[name] : nearestName(name, known)
  const isText = [value].flat().every((item) => typeof item === 'string')
  const takesText = meant !== undefined && TEXT_MEMBERS.includes(meant)
  return takesText && (!isText || (Array.isArray(value) && value.length === 0)) ? undefined : meant
}
