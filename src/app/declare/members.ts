// Modules, resources and conventions are the program's own objects. Any member may be theirs to
// use, so one counts as misplaced only if none of their code names it.
import { nearestName, stem } from '../../options/spelling.js'

/** What we and other frameworks call middleware and hooks. */
const GUARD_NAMES = new Set(
  [
    'use',
    'middleware',
    'guard',
    'filter',
    'interceptor',
    'hook',
    'before',
    'beforeAll',
    'beforeEach',
    'beforeAction',
    'beforeHandle',
    'onRequest',
    'preHandler',
    'preValidation',
  ].map(stem),
)

/** `this.name`, `other.name` but for calls such as `group.use()`, and `{ name } = this`. No writes. */
const READS =
  /(?<=\bthis\??\.)[\w$]+(?=\()|(?<=\.)[\w$]+(?![\w$(]|\s*=(?!=))|\{[^{}]*\}(?=\s*=\s*this\b)/g

/** An object's members by name, inherited ones too. Getters are not run. */
function membersOf(object: object): Map<string, PropertyDescriptor> {
  const members = new Map<string, PropertyDescriptor>()
  let holder = object as object | null
  while (holder !== null && holder !== Object.prototype && holder !== Function.prototype) {
    for (const [name, member] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      if (!members.has(name) && name !== 'constructor') members.set(name, member)
    }
    holder = Object.getPrototypeOf(holder) as object | null
  }
  return members
}

export function methodNames(object: object): string[] {
  return [...membersOf(object)].flatMap(([name, { value }]) =>
    typeof value === 'function' ? name : [],
  )
}

export function isPlainObject(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === null || prototype === Object.prototype
}

/** The members, static ones too, that neither larix nor the object's own code reads. */
export function strayMembers(object: object, known: readonly string[]): Map<string, unknown> {
  const ownClass = isPlainObject(object) ? undefined : (object.constructor as object | undefined)
  const statics = [...membersOf(ownClass ?? {})].filter(
    ([name]) => !/^(length|name|prototype)$/.test(name),
  )
  const members = [...statics, ...membersOf(object)]
  const strays = new Map<string, unknown>()
  const code =
    members.map(([, member]) => Object.values(member).map(sourceOf)).join() + sourceOf(ownClass)
  const read = new Set(code.match(READS)?.flatMap((text) => text.match(/[\w$]+/g) ?? []))
  for (const [name, { value }] of members) {
    if (!known.includes(name) && !read.has(name)) strays.set(name, value)
  }
  return strays
}

function sourceOf(value: unknown): string {
  return typeof value === 'function' ? Function.prototype.toString.call(value) : ''
}

export function isGuardName(name: string): boolean {
  return GUARD_NAMES.has(stem(name)) || nearestName(name, ['use', 'middleware']) !== undefined
}

/** Whether a member looks like middleware that the program expects larix to run. */
export function isGuard(name: string, value: unknown): boolean {
  if (!isGuardName(name)) return false
  // A function with one of these two names is more likely a helper.
  if (typeof value === 'function') return !/^(filter|hook)$/.test(name)
  if (Array.isArray(value))
    return value.some(
      (item) => typeof item === 'function' || (stem(name) === 'use' && typeof item === 'string'),
    )
  return typeof value === 'object' && value !== null && isPlainObject(value) && holdsFunction(value)
}

export function holdsFunction(object: object): boolean {
  return Object.values(object)
    .flat()
    .some((item) => typeof item === 'function')
}
